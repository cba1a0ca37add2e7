//! Every limit on input, each well above real use. `docs/inputs.md` lists them for users.

/// Bytes in one config, report, map, template or password file.
pub const FILE_BYTES: u64 = 8 << 20;
/// Levels of nested XML elements.
pub const XML_DEPTH: usize = 100;
/// Levels of nesting in one expression.
pub const EXPRESSION_DEPTH: usize = 64;
/// Bytes of a statement or a map file once includes, entities and loops are expanded.
pub const EXPANDED_BYTES: usize = 16 << 20;
/// Items in one list parameter.
pub const LIST_ITEMS: usize = 30_000;
/// Columns of one table. Excel has no more.
pub const COLUMNS: usize = 16_384;
/// Bytes in one value of a result.
pub const CELL_BYTES: usize = 16 << 20;
/// Rows times columns of a timeline or a grid, which store only the cells that are placed.
pub const HELD_CELLS: u64 = 10_000_000;
/// Rows times columns of a crosstab, and the cells placed on a grid. Each is held in memory.
pub const STORED_CELLS: usize = 2_000_000;
/// Rows of a section that stands beside another. A longer one goes beneath it.
pub const SIDE_BY_SIDE_ROWS: usize = 40;
/// Rows of `[repeat]`, and their bytes. They are held while the parts are made.
pub const PARTS: usize = 1_000_000;
pub const PARTS_BYTES: usize = 256 << 20;
/// Rows of a tree. Each is held in memory.
pub const TREE_NODES: usize = 5_000_000;
/// Choices that the queries of one parameter give.
pub const CHOICES: usize = 100_000;
/// Rows of one burst.
pub const BURST_ROWS: usize = 100_000;
/// Instructions for one rendering of a template.
pub const TEMPLATE_STEPS: u64 = 1_000_000;
/// Operators in one tag of a template, and `elif`s in the whole of it.
pub const TEMPLATE_CHAIN: usize = 200;
/// Bytes that a title, path, subject or body template may write.
pub const TEMPLATE_BYTES: usize = 1 << 20;
/// Distinct warnings kept for one run.
pub const WARNINGS: usize = 100;
/// Bytes in the body of one HTTP request.
pub const REQUEST_BYTES: usize = 1 << 20;
