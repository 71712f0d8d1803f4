//! One step: the lowest point of a parabola, within a radius and within the bounds.

use nalgebra::{DMatrix, DVector};

use super::bounds::Bounds;

/// A point is a minimum if no slope, times the distance to the bound that it leads to, is above this. That product is
/// about what could still be gained.
const GRADIENT_TOLERANCE: f64 = 1e-9;
/// Where two coordinates have the same effect, rounding may leave the Hessian just short of positive definite. Its
/// diagonal grows by the first of these shares that mends this. The least is some fifty rounding errors.
const RIDGES: [f64; 5] = [1e-14, 1e-11, 1e-8, 1e-4, 1.0];
/// For a coordinate without any effect, whose diagonal no share would lift. It is too small to slow any other.
const LEAST_CURVATURE: f64 = 1e-30;
/// How near to the radius a damped step must come, as a share of it. The radius is itself only a guess.
const RADIUS_TOLERANCE: f64 = 0.01;
/// The first damping to try is at least this share of the greatest, since the estimate from below may be almost 0.
const LEAST_FIRST_DAMPING: f64 = 1e-3;
/// From below, Newton's method may do no better than double the damping. This many doublings span 30 decades.
const MOST_DAMPINGS: usize = 100;
/// A step that would cross a bound goes at least this share of the way there, which leaves room to turn back.
const LEAST_APPROACH: f64 = 0.995;

pub struct Derivatives {
    pub gradient: DVector<f64>,
    /// Positive semidefinite but for rounding, as that of Gauss and Newton is.
    pub hessian: DMatrix<f64>,
}

/// A point to try next.
pub struct Proposal {
    pub point: DVector<f64>,
    /// Of the step there, in the scaled coordinates that the radius is measured in.
    pub length: f64,
    pub predicted_gain: f64,
}

/// The cost around a point, as gᵀs + sᵀHs/2 of a step s in scaled coordinates.
pub struct Parabola<'a> {
    bounds: &'a Bounds,
    centre: DVector<f64>,
    /// By coordinate: how far a scaled step of 1 moves it.
    scales: DVector<f64>,
    /// The gradient and the Hessian are divided by this, or their squares could overflow at a very bad start.
    cost_unit: f64,
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
    newton: Damped,
    /// The share of the way to a bound that a step may go. It tends to 1 near a minimum, to keep convergence quadratic.
    approach: f64,
}

/// The step −(H + λ)⁻¹g for some damping λ. It is the lowest point among all steps that are no longer.
struct Damped {
    step: DVector<f64>,
    length: f64,
    /// How fast the length falls as λ grows.
    shrinkage: f64,
}

impl Damped {
    fn new(gradient: &DVector<f64>, hessian: &DMatrix<f64>, damping: f64) -> Option<Damped> {
        let mut damped = hessian.clone();
        damped.set_diagonal(&hessian.diagonal().add_scalar(damping));
        let factors = damped.cholesky()?;
        let step = -factors.solve(gradient);
        let length = step.norm();
        let shrinkage = step.dot(&factors.solve(&step)) / length;
        Some(Damped { step, length, shrinkage })
    }

    /// By how much λ must grow to bring the length to the radius, as Newton's method has it. The length is convex in
    /// λ, so this never leads above the right λ.
    fn correction(&self, radius: f64) -> f64 {
        (self.length - radius) / self.shrinkage
    }
}

impl<'a> Parabola<'a> {
    /// The centre lies strictly inside the bounds. None if it is a minimum, or if the Hessian is far from definite.
    pub fn new(centre: &DVector<f64>, derivatives: &Derivatives, bounds: &'a Bounds) -> Option<Parabola<'a>> {
        let Derivatives { gradient, hessian } = derivatives;
        let size = centre.len();
        let mut distances = DVector::repeat(size, 1.0);
        let mut bound_curvatures = DVector::zeros(size);
        for at in 0..size {
            let distance = bounds.offset(at, centre[at], -gradient[at]).abs();
            if distance.is_finite() {
                distances[at] = distance;
                bound_curvatures[at] = gradient[at].abs();
            }
        }
        let left_to_gain = gradient.component_mul(&distances).amax();
        if left_to_gain <= GRADIENT_TOLERANCE {
            return None;
        }
        let approach = LEAST_APPROACH.max(1.0 - left_to_gain);

        let scales = distances.map(f64::sqrt);
        let gradient = gradient.component_mul(&scales);
        let cost_unit = gradient.amax();
        let gradient = gradient / cost_unit;
        let mut hessian = DMatrix::from_fn(size, size, |row, column| {
            hessian[(row, column)] / cost_unit * scales[row] * scales[column]
        });
        let diagonal = hessian.diagonal();
        let added = (bound_curvatures / cost_unit).add_scalar(LEAST_CURVATURE);
        for ridge in RIDGES {
            hessian.set_diagonal(&(&diagonal * (1.0 + ridge) + &added));
            if let Some(newton) = Damped::new(&gradient, &hessian, 0.0) {
                let centre = centre.clone();
                return Some(Parabola { bounds, centre, scales, cost_unit, gradient, hessian, newton, approach });
            }
        }
        None
    }

    /// None if rounding leaves no step that promises a gain.
    pub fn propose(&self, radius: f64) -> Option<Proposal> {
        let step = self.within_bounds(self.within_radius(radius)?, radius);
        let predicted_gain = -self.height(&step) * self.cost_unit;
        let point = self.bounds.keep_inside(self.point_after(&step));
        (predicted_gain > 0.0).then(|| Proposal { point, length: step.norm(), predicted_gain })
    }

    fn height(&self, step: &DVector<f64>) -> f64 {
        self.gradient.dot(step) + step.dot(&(&self.hessian * step)) / 2.0
    }

    fn point_after(&self, step: &DVector<f64>) -> DVector<f64> {
        &self.centre + step.component_mul(&self.scales)
    }

    /// The lowest point, whatever the bounds. If Newton's step is too long, it is damped until it ends on the radius.
    fn within_radius(&self, radius: f64) -> Option<DVector<f64>> {
        if self.newton.length <= radius {
            return Some(self.newton.step.clone());
        }
        // The right damping lies between these two, which may be many decades apart.
        let mut high = self.gradient.norm() / radius;
        let mut low = self.newton.correction(radius).min(high);
        let mut damping = (low * high).sqrt().max(LEAST_FIRST_DAMPING * high);
        for _ in 0..MOST_DAMPINGS {
            let damped = Damped::new(&self.gradient, &self.hessian, damping)?;
            if (damped.length - radius).abs() <= RADIUS_TOLERANCE * radius {
                return Some(damped.step * (radius / damped.length));
            }
            if damped.length > radius {
                low = damping;
            } else {
                high = damping;
            }
            damping += damped.correction(radius);
            if !(low < damping && damping < high) {
                damping = (low * high).sqrt();
            }
        }
        None
    }

    /// A step that crosses a bound gives way to the best of three: itself cut short, its reflection at that bound, and
    /// the steepest descent. The last makes sure of some gain where the others are stopped at once.
    fn within_bounds(&self, step: DVector<f64>, radius: f64) -> DVector<f64> {
        let reaches = self.bounds.reaches(&self.centre, &step.component_mul(&self.scales));
        let share_inside = reaches.min();
        if share_inside >= 1.0 {
            return step;
        }
        let mut best = &step * (share_inside * self.approach);
        let others = [self.reflected(&step, &reaches, radius), self.steepest(radius)];
        for other in others.into_iter().flatten() {
            if self.height(&other) < self.height(&best) {
                best = other;
            }
        }
        best
    }

    /// Follows the step to the first bound, and goes on from there as light does from a mirror.
    fn reflected(&self, step: &DVector<f64>, reaches: &DVector<f64>, radius: f64) -> Option<DVector<f64>> {
        let share_inside = reaches.min();
        let corner = step * share_inside;
        let direction = step.zip_map(reaches, |part, reach| if reach == share_inside { -part } else { part });
        let room = self.room(&corner, &direction, radius);
        // It must get clear of the bound that it comes from, too.
        let least = (1.0 - self.approach) * share_inside / room.whole;
        self.lowest_on_line(&corner, &direction, least, room.usable)
    }

    fn steepest(&self, radius: f64) -> Option<DVector<f64>> {
        let origin = DVector::zeros(self.centre.len());
        let direction = -&self.gradient;
        self.lowest_on_line(&origin, &direction, 0.0, self.room(&origin, &direction, radius).usable)
    }

    fn room(&self, from: &DVector<f64>, direction: &DVector<f64>, radius: f64) -> Room {
        let to_bound = self.bounds.reaches(&self.point_after(from), &direction.component_mul(&self.scales)).min();
        // The positive root of |from + t·direction|² = radius².
        let along = from.dot(direction) / direction.norm_squared();
        let slack = (radius * radius - from.norm_squared()).max(0.0) / direction.norm_squared();
        let to_radius = (along * along + slack).sqrt() - along;
        if to_bound <= to_radius {
            Room { whole: to_bound, usable: self.approach * to_bound }
        } else {
            Room { whole: to_radius, usable: to_radius }
        }
    }

    /// Among `from + t·direction`, for t from `least` to `most`. None if there is no such t.
    fn lowest_on_line(
        &self,
        from: &DVector<f64>,
        direction: &DVector<f64>,
        least: f64,
        most: f64,
    ) -> Option<DVector<f64>> {
        let bend = &self.hessian * direction;
        let slope = self.gradient.dot(direction) + from.dot(&bend);
        let vertex = -slope / direction.dot(&bend);
        (least <= most).then(|| from + direction * vertex.clamp(least, most))
    }
}

/// How far a line runs before it meets a bound or the radius, in multiples of its direction.
struct Room {
    whole: f64,
    /// A step may end on the radius, but stops short of a bound.
    usable: f64,
}
