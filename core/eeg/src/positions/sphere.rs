//! The sphere that best fits measured positions.

use super::{cross, difference, dot, length};

/// The centre of the algebraic least-squares sphere. It is the origin where the points cannot fix one, as when
/// they are few or lie near one plane.
pub(super) fn centre(points: &[[f64; 3]]) -> [f64; 3] {
    let mean: [f64; 3] =
        std::array::from_fn(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
    let (mut scatter, mut moment) = ([[0.0; 3]; 3], [0.0; 3]);
    for offset in points.iter().map(|&point| difference(point, mean)) {
        for axis in 0..3 {
            scatter[axis] = std::array::from_fn(|other| scatter[axis][other] + offset[axis] * offset[other]);
            moment[axis] += offset[axis] * dot(offset, offset) / 2.0;
        }
    }
    let [a, b, c] = scatter;
    let (determinant, spread) = (dot(a, cross(b, c)), (a[0] + b[1] + c[2]) / 3.0);
    if points.len() < 6 || determinant <= 0.02 * spread.powi(3) {
        return [0.0; 3];
    }
    let adjugate = [cross(b, c), cross(c, a), cross(a, b)];
    let centre: [f64; 3] = std::array::from_fn(|axis| mean[axis] + dot(adjugate[axis], moment) / determinant);
    if length(centre).is_finite() { centre } else { [0.0; 3] }
}
