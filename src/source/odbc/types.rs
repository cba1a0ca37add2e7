//! ODBC's numbers for types.

/// The forms in which a program takes and gives values.
pub mod c_type {
    pub const CHAR: i16 = 1;
    pub const WIDE_CHAR: i16 = -8;
    pub const BINARY: i16 = -2;
    pub const FLOAT: i16 = 7;
    pub const DOUBLE: i16 = 8;
    pub const BIG_INT: i16 = -25;
}

/// The types of columns and parameters, with some that drivers add.
pub mod sql_type {
    pub const NUMERIC: i16 = 2;
    pub const DECIMAL: i16 = 3;
    pub const INTEGER: i16 = 4;
    pub const SMALLINT: i16 = 5;
    pub const FLOAT: i16 = 6;
    pub const REAL: i16 = 7;
    pub const DOUBLE: i16 = 8;
    pub const VARCHAR: i16 = 12;
    pub const DATE: i16 = 91;
    pub const TIME: i16 = 92;
    pub const TIMESTAMP: i16 = 93;
    pub const LONG_VARCHAR: i16 = -1;
    pub const BINARY: i16 = -2;
    pub const VARBINARY: i16 = -3;
    pub const LONG_VARBINARY: i16 = -4;
    pub const BIGINT: i16 = -5;
    pub const TINYINT: i16 = -6;
    pub const BIT: i16 = -7;
    pub const WIDE_CHAR: i16 = -8;
    pub const WIDE_VARCHAR: i16 = -9;
    pub const WIDE_LONG_VARCHAR: i16 = -10;
    pub const DB2_BLOB: i16 = -98;
    pub const DB2_DECFLOAT: i16 = -360;
    pub const SQL_SERVER_TIME: i16 = -154;
    pub const SQL_SERVER_INSTANT: i16 = -155;
}

pub struct ColumnType {
    pub name: String,
    pub sql_type: i16,
    /// The digits after the point.
    pub scale: i16,
    /// The database's own name for the type.
    pub type_name: String,
}
