//! How each channel's features differ between classes. This describes the data after scoring, and decides nothing.

use ndarray::{Array1, Array2, Axis};

use super::{Table, View};

/// One class against others, on some of the table's columns.
pub struct Contrast {
    pub class: usize,
    /// `None` stands for all the other classes.
    pub against: Option<usize>,
    /// Cohen's d of each column, averaged over subjects. Not a number where no subject has one.
    pub effects: Vec<f64>,
    pub subjects: usize,
}

/// Classes in order are each set against the lowest. Without an order, none has a claim to be the reference.
pub fn contrasts(table: &Table, columns: &[usize], classes: usize, ordered: bool) -> Vec<Contrast> {
    let pairs: Vec<(usize, Option<usize>)> = match ordered || classes == 2 {
        true => (1..classes).map(|class| (class, Some(0))).collect(),
        false => (0..classes).map(|class| (class, None)).collect(),
    };
    let mut by_pair = vec![Vec::new(); pairs.len()];
    let rows = table.rows_where(|_| true);
    for subject in rows.chunk_by(|&a, &b| table.rows[a].origin.subject == table.rows[b].origin.subject) {
        let values = table.vectors(subject, View::Plain).select(Axis(1), columns);
        let windows: Vec<(usize, usize)> =
            subject.iter().map(|&row| (table.rows[row].origin.session, table.label(row))).collect();
        for (effects, &(class, against)) in by_pair.iter_mut().zip(&pairs) {
            effects.extend(subject_effects(&values, &windows, class, against));
        }
    }
    let contrast = |((class, against), own): ((usize, Option<usize>), Vec<Array1<f64>>)| {
        Some(Contrast { class, against, effects: mean_of_numbers(&own)?.to_vec(), subjects: own.len() })
    };
    pairs.into_iter().zip(by_pair).filter_map(contrast).collect()
}

/// `windows` are the session and class of each row. Sessions that hold both sides are compared within themselves,
/// so that a shift between days does not count; only without any are the subject's sessions pooled.
fn subject_effects(
    values: &Array2<f64>,
    windows: &[(usize, usize)],
    class: usize,
    against: Option<usize>,
) -> Option<Array1<f64>> {
    let within = |session: Option<usize>| {
        let side = |is_wanted: &dyn Fn(usize) -> bool| {
            let is_in =
                |&row: &usize| session.is_none_or(|own| own == windows[row].0) && is_wanted(windows[row].1);
            values.select(Axis(0), &(0..windows.len()).filter(is_in).collect::<Vec<_>>())
        };
        cohens_d(&side(&|own| own == class), &side(&|own| against.map_or(own != class, |other| own == other)))
    };
    let sessions = windows.chunk_by(|a, b| a.0 == b.0).filter_map(|own| within(Some(own[0].0)));
    mean_of_numbers(&sessions.collect::<Vec<_>>()).or_else(|| within(None))
}

fn cohens_d(first: &Array2<f64>, second: &Array2<f64>) -> Option<Array1<f64>> {
    if first.nrows().min(second.nrows()) < 2 {
        return None;
    }
    let squares = |side: &Array2<f64>| side.var_axis(Axis(0), 0.0) * side.nrows() as f64;
    let pooled = (squares(first) + squares(second)) / (first.nrows() + second.nrows() - 2) as f64;
    Some((first.mean_axis(Axis(0))? - second.mean_axis(Axis(0))?) / pooled.sqrt())
}

/// A column that does not vary has no d, and is left out of that column's mean.
fn mean_of_numbers(rows: &[Array1<f64>]) -> Option<Array1<f64>> {
    Some(Array1::from_shape_fn(rows.first()?.len(), |column| {
        let numbers = rows.iter().map(|row| row[column]).filter(|value| value.is_finite());
        numbers.clone().sum::<f64>() / numbers.count() as f64
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of class 1 against class 0, from each window's session, class and value.
    fn effect(windows: &[(usize, usize, f64)]) -> Option<f64> {
        let values = Array2::from_shape_fn((windows.len(), 1), |(row, _)| windows[row].2);
        let windows: Vec<_> = windows.iter().map(|own| (own.0, own.1)).collect();
        subject_effects(&values, &windows, 1, Some(0)).map(|effects| effects[0])
    }

    #[test]
    fn a_shift_between_sessions_counts_only_where_it_cannot_be_told_from_the_class() {
        let side = |session, class, mean: f64| [-1.0, 0.0, 1.0].map(|offset| (session, class, mean + offset));
        let within =
            [side(0, 0, 0.0), side(0, 1, 2.0), side(1, 0, 50.0), side(1, 1, 54.0), side(2, 1, 900.0)];
        assert!((effect(within.as_flattened()).unwrap() - 3.0).abs() < 1e-9);
        assert!((effect([side(0, 0, 5.0), side(1, 1, 0.0)].as_flattened()).unwrap() + 5.0).abs() < 1e-9);
        assert_eq!(effect(&side(0, 0, 0.0)), None);
    }
}
