//! The geometry of charts, shared by PDF and HTML.
