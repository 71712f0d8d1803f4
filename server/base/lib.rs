//! What knows nothing of BCSL, and is used in several layers.

pub mod headroom;
pub mod phrases;
pub mod prose;
pub mod sparse;
pub mod threads;
pub mod vectors;
