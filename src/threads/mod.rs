//! The two ways in which arc uses threads.
//!
//! Independent jobs run on a [`pool`] of workers, which returns their results in order. Work that must be
//! done in order is split into stages, and [`stage`] gives a stage a thread of its own. Both start threads
//! only once there is enough work, and both fall back to the calling thread if none can be started.

pub mod pool;
pub mod stage;
