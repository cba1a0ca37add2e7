//! Tests of the real binary, in one program to keep builds short.

mod browser;
mod console;
mod csv;
mod daemon;
mod delivery;
mod documents;
mod exact;
mod feeds;
mod figures;
mod html;
mod inputs;
mod layouts;
mod manual;
mod pdf;
mod projects;
mod runs;
mod sources;
mod statements;
mod support;
#[path = "../../src/testing.rs"]
mod testing;
mod timeline;
mod xlsx;
