//! What solving the equations cost.

use std::fmt;
use std::ops::AddAssign;

use bcsl_base::phrases::counted;
use serde::Serialize;

/// These depend on the model and the options alone, and not on the machine's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    pub steps: usize,
    /// Those of them that the explicit method took. The others were implicit.
    pub explicit_steps: usize,
    /// Steps that were tried, and then tried again in another way.
    pub rejections: usize,
    /// How often all rates were worked out.
    pub evaluations: usize,
    /// How often the rates were differentiated, and a matrix of their slopes was made ready to solve with.
    pub factorisations: usize,
}

impl AddAssign for Statistics {
    fn add_assign(&mut self, other: Statistics) {
        self.steps += other.steps;
        self.explicit_steps += other.explicit_steps;
        self.rejections += other.rejections;
        self.evaluations += other.evaluations;
        self.factorisations += other.factorisations;
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let steps = counted(self.steps, "step");
        let rejections = counted(self.rejections, "rejection");
        let evaluations = counted(self.evaluations, "evaluation");
        let factorisations = counted(self.factorisations, "factorisation");
        let method = match self.explicit_steps {
            0 => "all by the implicit method".into(),
            explicit if explicit == self.steps => "all by the explicit method".into(),
            explicit => format!("{} by the explicit method", counted(explicit, "step")),
        };
        write!(f, "{steps}, {rejections}, {evaluations} and {factorisations}; {method}")
    }
}
