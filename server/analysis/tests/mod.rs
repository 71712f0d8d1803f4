mod cases;
mod large;
mod properties;
