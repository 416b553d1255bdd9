//! The two ways in which arc uses threads: an ordered [`pool`] of workers for independent jobs, and
//! a thread for each [`stage`] of work that must be done in order.

pub mod pool;
pub mod stage;
