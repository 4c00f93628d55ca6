use std::cell::Cell;

use cogload_learn::Error;
use cogload_learn::transport::{ClassPenalty, Classes, Cost, Map, Plan, Sinkhorn, Solver};
use ndarray::{Array1, Array2, Axis, Ix2};

use crate::support::{array, assert_close, cases, parse, random};

const SOLVER: Sinkhorn = Sinkhorn { regularisation: 0.01, max_iterations: 1_000_000, tolerance: 1e-11 };

fn plan(solver: Solver, source: &Array2<f64>, target: &Array2<f64>) -> Result<Plan, Error> {
    solver.plan(&Cost::between(source.view(), target.view())?, &|| true)
}

#[test]
fn plans_and_maps_agree_with_pot_wherever_the_origin_lies() {
    for case in cases("transport") {
        for origin in [0.0, 1e5] {
            let points = |name: &str| array::<Ix2>(&case[name]) + origin;
            let (source, target) = (points("source"), points("target"));
            let solver = Sinkhorn { regularisation: parse(&case["regularisation"]), ..SOLVER };
            let plan = plan(Solver::Entropic(solver), &source, &target).unwrap();
            assert_close(&plan.mass, &array(&case["plan"]), 1e-10);
            let map = Map::nearest(source.view(), plan.barycentres(target.view()).view());
            for (mut x, expected) in [(source, points("moved_source")), (points("new"), points("moved_new"))]
            {
                map.apply(&mut x);
                assert_close(&x, &expected, 1e-8);
            }
        }
    }
}

#[test]
fn plans_have_uniform_marginals_even_where_the_plain_kernel_underflows() {
    for (sources, targets) in [(1, 5), (5, 1), (23, 9)] {
        for regularisation in [1.0, 1e-3, 1e-5] {
            let (source, target) = (random(sources, 4, 0), random(targets, 4, 1) + 0.5);
            let solver = Sinkhorn { regularisation, tolerance: 1e-7, ..SOLVER };
            let plan = plan(Solver::Entropic(solver), &source, &target).unwrap().mass;
            assert_close(&plan.sum_axis(Axis(1)), &Array1::from_elem(sources, 1.0 / sources as f64), 1e-14);
            assert_close(&plan.sum_axis(Axis(0)), &Array1::from_elem(targets, 1.0 / targets as f64), 1e-7);
        }
    }
}

#[test]
fn identical_points_share_their_mass_evenly() {
    let points = Array2::ones((4, 2));
    let plan = plan(Solver::Entropic(SOLVER), &points, &points).unwrap().mass;
    assert_close(&plan, &Array2::from_elem((4, 4), 1.0 / 16.0), 1e-15);
}

#[test]
fn the_first_doubling_that_converges_is_taken() {
    let (source, target) = (random(20, 3, 0), random(30, 3, 1));
    let from = |regularisation, max_iterations| {
        plan(Solver::Entropic(Sinkhorn { regularisation, max_iterations, ..SOLVER }), &source, &target)
            .map(|plan| plan.regularisation)
    };
    let reached = from(1e-3, 30).unwrap();
    assert!(reached > 1e-3 && (reached / 1e-3).log2().fract() == 0.0);
    assert_eq!([from(reached, 30), from(reached / 2.0, 30)], [Ok(reached), Ok(reached)]);
    assert!(matches!(from(1e-3, 1), Err(Error::NotConverged { .. })));
}

#[test]
fn no_value_that_would_converge_is_passed_over_for_a_slow_start() {
    for seed in 0..12 {
        // Two far clusters of unequal shares, so that convergence stalls until mass can cross.
        let (mut source, mut target) = (random(21, 3, seed), random(30, 3, 100 + seed));
        source.column_mut(0).iter_mut().take(9).for_each(|value| *value += 5.0);
        target.column_mut(0).iter_mut().take(15).for_each(|value| *value += 5.0);
        let from = |regularisation| {
            let sinkhorn = Sinkhorn { regularisation, max_iterations: 600, tolerance: 1e-6 };
            plan(Solver::Entropic(sinkhorn), &source, &target).unwrap().regularisation
        };
        // Sinkhorn's plain iteration, in the log domain.
        let cost = Array2::from_shape_fn((21, 30), |(i, j)| (&source.row(i) - &target.row(j)).powi(2).sum());
        let converges = |regularisation: f64| {
            let mut logs = &cost / (-regularisation * cost.fold(0.0, |a, &b| b.max(a)));
            (0..600).any(|_| {
                logs -= &(logs.exp().sum_axis(Axis(1)) * 21.0).ln().insert_axis(Axis(1));
                let columns = logs.exp().sum_axis(Axis(0)) * 30.0;
                logs -= &columns.ln();
                (columns - 1.0).abs().sum() / 30.0 <= 1e-6
            })
        };
        let first = (0..).map(|doublings| 0.002 * 2_f64.powi(doublings)).find(|&value| converges(value));
        assert_eq!(Some(from(0.002)), first, "{seed}");
    }
}

#[test]
fn every_solver_agrees_with_pot_and_stops_when_told_to() {
    for case in cases("transport_solvers") {
        let (source, target) = (array::<Ix2>(&case["source"]), array::<Ix2>(&case["target"]));
        let labels: Vec<usize> = parse(&case["labels"]);
        let sinkhorn = Sinkhorn { regularisation: 0.05, tolerance: 1e-10, ..SOLVER };
        let by_class = |penalty, weight| Solver::ClassRegularised {
            sinkhorn,
            penalty,
            weight,
            classes: Classes::OfSources(&labels),
        };
        for (name, solver, tolerance) in [
            ("exact", Solver::Exact, 1e-15),
            ("unbalanced", Solver::Unbalanced { sinkhorn, mass_penalty: 0.1 }, 1e-9),
            ("lpl1", by_class(ClassPenalty::LpL1, 0.02), 1e-9),
            ("group_lasso", by_class(ClassPenalty::GroupLasso, 0.1), 1e-5),
        ] {
            assert_close(&plan(solver, &source, &target).unwrap().mass, &array(&case[name]), tolerance);
            let (cost, asked) = (Cost::between(source.view(), target.view()).unwrap(), Cell::new(0));
            let outcome = solver.plan(&cost, &|| asked.replace(asked.get() + 1) < 2);
            assert_eq!((outcome, asked.get()), (Err(Error::Interrupted), 3), "{name}");
        }
        let cost = Cost::between(source.view(), target.view()).unwrap();
        let map =
            Map::entropic(&Solver::Entropic(sinkhorn).plan(&cost, &|| true).unwrap(), &cost, target.view());
        let mut new = array::<Ix2>(&case["new"]);
        map.unwrap().apply(&mut new);
        assert_close(&new, &array(&case["entropic_map"]), 1e-7);
    }
}

#[test]
fn malformed_input_is_refused() {
    let points = random(4, 2, 0);
    let fit = |solver, target: &Array2<f64>| plan(Solver::Entropic(solver), &points, target);
    assert!(matches!(fit(SOLVER, &random(4, 3, 0)), Err(Error::Shape { .. })));
    assert!(matches!(fit(SOLVER, &random(0, 2, 0)), Err(Error::Empty { .. })));
    assert!(matches!(fit(SOLVER, &(&points * f64::NAN)), Err(Error::NotFinite { .. })));
    assert!(matches!(fit(Sinkhorn { regularisation: 0.0, ..SOLVER }, &points), Err(Error::Parameter { .. })));
    assert!(matches!(fit(Sinkhorn { tolerance: f64::NAN, ..SOLVER }, &points), Err(Error::Parameter { .. })));
}
