//! The two ways in which arc spreads its work over threads.
//!
//! Independent jobs run on a [`pool`] of workers, which returns their results in order. Work that must be
//! done in order is split into stages, and [`stage`] gives a stage a thread of its own. Either way, threads
//! are started only once there is enough work, and the calling thread does the work if none can be started.

pub mod pool;
pub mod stage;
