//! Models, compiled and run, against what is known of them.

mod agreement;
mod backends;
mod cases;
mod closed_forms;
mod compiling;
mod diagnostics;
mod differential;
mod examples;
mod explanations;
mod expressions;
mod generator;
mod import;
mod import_input;
mod language;
mod libraries;
mod listings;
mod markdown;
mod origin;
mod processes;
mod queues;
mod report;
mod sharing;
mod solving;
