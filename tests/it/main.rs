//! Tests of the real binary, in one program to keep builds short.

mod browser;
mod csv;
mod daemon;
mod delivery;
mod html;
mod layouts;
mod pdf;
mod sources;
mod statements;
mod support;
mod xlsx;
