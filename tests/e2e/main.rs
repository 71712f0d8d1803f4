//! The product as users meet it: the real binary, on the command line and over stdio.

mod client;
mod commands;
mod diff;
mod editing;
mod figures;
mod files;
mod import;
mod lift;
mod limits;
mod manual;
mod protocol;
mod questions;
mod run;
mod scenarios;
mod settings;
mod simulation;
mod terminal;
mod verification;
