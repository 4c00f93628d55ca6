//! The electrode graph on a head, and `report.html` of a `graph` job.

use cogload_eeg::positions::standard;
use cogload_nets::Edge;
use maud::html;

use super::figure::{Figure, round};
use super::{percent, scalp};
use crate::export::graph::edge_list;
use crate::graph::Graph;
use crate::job::Record;
use crate::recipe::EdgeWeights;
use crate::text::{count, list};

const SIZE_PX: u32 = 460;

pub fn page(record: &Record, graph: &Graph, features: &[String], windows: usize) -> String {
    let channels = graph.channels();
    let pairs = channels.len() * (channels.len() - 1) / 2;
    let weights = match record.recipe.graph.weights {
        EdgeWeights::Distance => "the inverse of the distance between the electrodes",
        EdgeWeights::Connectivity => "the mean magnitude of the pair's features over all windows",
    };
    let body = html! {
        p.answer {
            "The graph has " (count(channels.len(), "node")) " and " (count(graph.edges.len(), "edge")) " ("
            (percent(graph.edges.len() as f64 / pairs as f64)) " % of all pairs), in " (count(graph.components(), "component")) "."
        }
        (super::page::warnings(record))
        p {
            "An edge's weight is " (weights) ", divided by the greatest. In each of " (count(windows, "window"))
            ", a node has " (count(features.len(), "feature")) ": " (list(features)) "."
        }
        (head_plot("Electrode graph", &channels, &graph.edges))
    };
    super::page::page("Electrode graph report", record, body)
}

pub fn head_plot(title: &str, channels: &[String], edges: &[Edge]) -> Figure {
    let is_on_head = channels.iter().all(|name| standard(name).is_some());
    let place = |(index, name): (usize, &String)| match standard(name).filter(|_| is_on_head) {
        Some(position) => scalp::place(position),
        None => {
            let (sine, cosine) = (std::f64::consts::TAU * index as f64 / channels.len() as f64).sin_cos();
            [round(95.0 * sine), round(-95.0 * cosine)]
        }
    };
    let places: Vec<[f64; 2]> = channels.iter().enumerate().map(place).collect();
    let data = edge_list(channels, edges);
    let radius = if channels.len() > 40 { 6.0 } else { 7.5 };
    let content = html! {
        @for edge in edges {
            @let [[x1, y1], [x2, y2]] = edge.nodes.map(|node| places[node]);
            line class="stroke-0" x1=(x1) y1=(y1) x2=(x2) y2=(y2) stroke-width=(round(0.2 + 2.0 * edge.weight)) {}
        }
        @for ([x, y], name) in places.iter().zip(channels) {
            circle class="stroke-0" fill="#fff" stroke-width="0.6" cx=(x) cy=(y) r=(radius) {}
            text.on-pale x=(x) y=(round(y + 0.25 * radius)) text-anchor="middle" font-size=(round(0.7 * radius)) { (name) }
        }
    };
    // The nodes go over the outline, since some of them lie on it.
    let shapes = html! {
        @if is_on_head { (scalp::head("Head, nose up", SIZE_PX, html! {})) }
        svg width=(SIZE_PX) height=(SIZE_PX) viewBox="-116 -120 232 232" { (content) }
    };
    Figure::new(title, [f64::from(SIZE_PX); 2], shapes, data).caption(match is_on_head {
        true => "From above, nose up. A thicker line is a stronger edge.",
        false => "On a circle, as some channels have no standard place. A thicker line is a stronger edge.",
    })
}
