//! Electrode positions on the unit sphere: x towards the right ear, y towards the nose, z up.

mod sphere;
mod ten_five;

pub use ten_five::standard;

/// Each channel's place on the unit sphere: its own position where it has one, seen from the centre of the
/// sphere that best fits those, and otherwise the standard one of its name.
pub fn on_sphere(names: &[String], own: &[Option<[f64; 3]>]) -> Vec<Option<[f64; 3]>> {
    let usable = |index: usize| own.get(index).copied().flatten().filter(|&point| length(point).is_normal());
    let centre = sphere::centre(&(0..names.len()).filter_map(usable).collect::<Vec<_>>());
    let place = |(index, name): (usize, &String)| match usable(index) {
        Some(point) => Some(unit(difference(point, centre))),
        None => standard(name),
    };
    names.iter().enumerate().map(place).collect()
}

/// The head from above, nose up, with distances from the vertex kept: Cz is at the origin, the ring through
/// Fpz, T7 and Oz has radius 0.8, and the equator (Nz, T9, Iz) has radius 1.
pub fn project([x, y, z]: [f64; 3]) -> [f64; 2] {
    let (radius, azimuth) = (x.hypot(y).atan2(z) / std::f64::consts::FRAC_PI_2, y.atan2(x));
    [radius * azimuth.cos(), radius * azimuth.sin()]
}

pub(crate) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn difference(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

fn length(a: [f64; 3]) -> f64 {
    dot(a, a).sqrt()
}

fn unit(a: [f64; 3]) -> [f64; 3] {
    a.map(|value| value / length(a))
}
