use maud::Render;

use super::marks::five_numbers;
use super::*;

const MARKUP: &str = "<b>&\u{1}";

fn ticks(axis: Axis, values: &[f64]) -> Vec<String> {
    axis.fit(values.iter().copied()).ticks.into_iter().map(|tick| tick.1).collect()
}

/// The file behind a figure's download link.
fn download(figure: &Figure, media_type: &str) -> String {
    let page = figure.render().into_string();
    let (_, rest) = page.split_once(&format!("data:{media_type};charset=utf-8,")).unwrap();
    let mut parts = rest[..rest.find('"').unwrap()].split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}

#[test]
fn ticks_are_round_and_cover_the_values() {
    assert_eq!(ticks(Axis::linear(""), &[0.03, 0.58]), ["0", "0.1", "0.2", "0.3", "0.4", "0.5", "0.6"]);
    assert_eq!(ticks(Axis::linear(""), &[-12.0, 9.0]), ["−15", "−10", "−5", "0", "5", "10"]);
    assert_eq!(ticks(Axis::linear("").range(0.0, 100.0), &[]), ["0", "20", "40", "60", "80", "100"]);
    assert_eq!(ticks(Axis::logarithmic(""), &[0.0, 0.02, 70.0]), ["0.01", "0.1", "1", "10", "100"]);
}

#[test]
fn quartiles_are_interpolated() {
    assert_eq!(five_numbers(&[4.0, 1.0, f64::NAN, 3.0, 2.0]), Some([1.0, 1.75, 2.5, 3.25, 4.0]));
    assert_eq!(five_numbers(&[]), None);
}

#[test]
fn values_without_a_place_are_left_out() {
    for values in [&[][..], &[0.0], &[5.0, 5.0], &[f64::NAN, f64::INFINITY], &[-1e308, 1e308]] {
        let points = || values.iter().map(|&value| (value, value));
        let plot =
            Plot::new(Axis::linear("x"), Axis::logarithmic("y")).line("a", points()).dots("b", points());
        let svg = download(&plot.box_of("c", 0.0, values).figure("Plot"), "image/svg+xml");
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{values:?}: {svg}");
    }
}

#[test]
fn names_stay_text_in_the_page_the_svg_and_the_data() {
    let names = [MARKUP.to_owned(), "=1+1".to_owned()];
    let plot =
        Plot::new(Axis::linear("Power (dB)"), Axis::names("Channel", &names)).dots(MARKUP, [(2.5, 1.0)]);
    let heat =
        HeatMap::new(MARKUP, ("True", &names), ("Predicted", &names), |row, column| (row * column) as f64);
    let figures = [plot.figure(MARKUP), heat.figure(MARKUP)];
    for figure in &figures {
        let svg = download(figure, "image/svg+xml");
        assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>") && !svg.contains('\u{1}'), "{svg}");
        assert!(!figure.render().into_string().contains("<b>"));
    }
    let [plot, heat] = figures.map(|figure| download(&figure, "text/csv"));
    assert_eq!(plot, format!("series,mark,Power (dB),Channel\n{MARKUP},dot,2.5,'=1+1\n"));
    assert_eq!(heat, format!("True,{MARKUP},'=1+1\n{MARKUP},0.0,0.0\n'=1+1,0.0,1.0\n"));
}
