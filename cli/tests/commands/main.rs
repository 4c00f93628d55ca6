//! The binary as its users meet it, as processes.

#![cfg(unix)]

mod cluster;
mod demo;
mod failures;
mod process;
mod real_data;
mod run;
mod serve;
