use std::cell::Cell;

use cogload_learn::Error;
use cogload_learn::transport::{Map, Sinkhorn};
use ndarray::{Array1, Array2, Axis, Ix2};

use crate::support::{array, assert_close, cases, parse, random};

const SOLVER: Sinkhorn = Sinkhorn { regularisation: 0.01, max_iterations: 1_000_000, tolerance: 1e-11 };

#[test]
fn plans_and_maps_agree_with_pot_wherever_the_origin_lies() {
    for case in cases("transport") {
        for origin in [0.0, 1e5] {
            let points = |name: &str| array::<Ix2>(&case[name]) + origin;
            let (source, target) = (points("source"), points("target"));
            let solver = Sinkhorn { regularisation: parse(&case["regularisation"]), ..SOLVER };
            let plan = solver.plan(source.view(), target.view(), &|| true).unwrap();
            assert_close(&plan, &array(&case["plan"]), 1e-10);
            let map = Map::fit(&solver, source.view(), target.view(), &|| true).unwrap();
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
            let plan = solver.plan(source.view(), target.view(), &|| true).unwrap();
            assert_close(&plan.sum_axis(Axis(1)), &Array1::from_elem(sources, 1.0 / sources as f64), 1e-14);
            assert_close(&plan.sum_axis(Axis(0)), &Array1::from_elem(targets, 1.0 / targets as f64), 1e-7);
        }
    }
}

#[test]
fn identical_points_share_their_mass_evenly() {
    let points = Array2::ones((4, 2));
    let plan = SOLVER.plan(points.view(), points.view(), &|| true).unwrap();
    assert_close(&plan, &Array2::from_elem((4, 4), 1.0 / 16.0), 1e-15);
}

#[test]
fn a_map_takes_the_first_doubling_that_converges() {
    let (source, target) = (random(20, 3, 0), random(30, 3, 1));
    let solver = Sinkhorn { regularisation: 1e-3, max_iterations: 30, ..SOLVER };
    let plan =
        |regularisation| Sinkhorn { regularisation, ..solver }.plan(source.view(), target.view(), &|| true);
    let reached = Map::fit(&solver, source.view(), target.view(), &|| true).unwrap().regularisation;
    assert_eq!((reached / 1e-3).log2().fract(), 0.0);
    assert!(plan(reached).is_ok());
    assert!(matches!(plan(reached / 2.0), Err(Error::NotConverged { iterations: 30, .. })));

    let hopeless = Sinkhorn { max_iterations: 1, ..solver };
    assert!(matches!(
        Map::fit(&hopeless, source.view(), target.view(), &|| true),
        Err(Error::NotConverged { .. })
    ));
}

#[test]
fn fitting_stops_as_soon_as_it_is_told_to() {
    let asked = Cell::new(0);
    let keep_going = || asked.replace(asked.get() + 1) < 2;
    let outcome = Map::fit(&SOLVER, random(20, 3, 0).view(), random(30, 3, 1).view(), &keep_going);
    assert_eq!((outcome, asked.get()), (Err(Error::Interrupted), 3));
}

#[test]
fn malformed_input_is_refused() {
    let points = random(4, 2, 0);
    let fit = |solver, target: &Array2<f64>| Map::fit(&solver, points.view(), target.view(), &|| true);
    assert!(matches!(fit(SOLVER, &random(4, 3, 0)), Err(Error::Shape { .. })));
    assert!(matches!(fit(SOLVER, &random(0, 2, 0)), Err(Error::Empty { .. })));
    assert!(matches!(fit(SOLVER, &(&points * f64::NAN)), Err(Error::NotFinite { .. })));
    assert!(matches!(fit(Sinkhorn { regularisation: 0.0, ..SOLVER }, &points), Err(Error::Parameter { .. })));
    assert!(matches!(fit(Sinkhorn { tolerance: f64::NAN, ..SOLVER }, &points), Err(Error::Parameter { .. })));
}
