//! The ODBC driver manager, loaded when it is first needed, behind safe handles.
//!
//! Only the helper process comes here. The signatures are those of `sql.h`, where `SQLLEN` is as wide as a pointer.
#![allow(unsafe_code, reason = "calls a C library")]

use std::ffi::c_void;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, PoisonError};

use libloading::Library;

use super::protocol::{Diagnostic, Parameter};
use super::types::ColumnType;

type Raw = *mut c_void;
type Outcome<T> = Result<T, Diagnostic>;

const LIBRARIES: [&str; 4] = ["libodbc.so.2", "libodbc.so.1", "libodbc.so", "libodbc.2.dylib"];
const ENVIRONMENT: i16 = 1;
const CONNECTION: i16 = 2;
const STATEMENT: i16 = 3;
const SUCCESS_WITH_INFO: i16 = 1;
const NO_DATA: i16 = 100;
const NULL_DATA: isize = -1;
const UP_TO_TERMINATOR: i16 = -3;
/// The room for an output parameter.
const OUTPUT_BYTES: usize = 32_000;

/// The statement that is running, as an address. It is cleared before that statement is freed.
static RUNNING: Mutex<Option<(&'static Api, usize)>> = Mutex::new(None);

macro_rules! functions {
    ($($field:ident = $name:literal ($($argument:ty),*);)*) => {
        struct Api {
            $($field: unsafe extern "C" fn($($argument),*) -> i16,)*
        }

        impl Api {
            fn find(library: &'static Library) -> Result<Self, libloading::Error> {
                // SAFETY: each type is the function's own, and the library is never unloaded.
                Ok(unsafe { Self { $($field: *library.get($name)?,)* } })
            }
        }
    };
}

functions! {
    allocate = "SQLAllocHandle" (i16, Raw, *mut Raw);
    free = "SQLFreeHandle" (i16, Raw);
    diagnostic = "SQLGetDiagRec" (i16, Raw, i16, *mut u8, *mut i32, *mut u8, i16, *mut i16);
    set_environment = "SQLSetEnvAttr" (Raw, i32, usize, i32);
    set_connection = "SQLSetConnectAttr" (Raw, i32, usize, i32);
    connect = "SQLDriverConnect" (Raw, Raw, *const u8, i16, *mut u8, i16, *mut i16, u16);
    disconnect = "SQLDisconnect" (Raw);
    end_transaction = "SQLEndTran" (i16, Raw, i16);
    bind = "SQLBindParameter" (Raw, u16, i16, i16, i16, usize, i16, *mut u8, isize, *mut isize);
    prepare = "SQLPrepare" (Raw, *const u8, i32);
    execute = "SQLExecDirect" (Raw, *const u8, i32);
    tables = "SQLTables" (Raw, *const u8, i16, *const u8, i16, *const u8, i16, *const u8, i16);
    primary_keys = "SQLPrimaryKeys" (Raw, *const u8, i16, *const u8, i16, *const u8, i16);
    count_columns = "SQLNumResultCols" (Raw, *mut i16);
    describe = "SQLDescribeCol" (Raw, u16, *mut u8, i16, *mut i16, *mut i16, *mut usize, *mut i16, *mut i16);
    attribute = "SQLColAttribute" (Raw, u16, u16, *mut u8, i16, *mut i16, *mut isize);
    fetch = "SQLFetch" (Raw);
    get_data = "SQLGetData" (Raw, u16, i16, *mut u8, isize, *mut isize);
    count_rows = "SQLRowCount" (Raw, *mut isize);
    more_results = "SQLMoreResults" (Raw);
    cancel = "SQLCancel" (Raw);
}

impl Api {
    fn load() -> Outcome<&'static Self> {
        // SAFETY: the driver manager's initialisers have no preconditions.
        let library = LIBRARIES.iter().find_map(|name| unsafe { Library::new(*name) }.ok());
        let library = library.ok_or_else(Diagnostic::no_driver_manager)?;
        let api = Self::find(Box::leak(Box::new(library))).map_err(|error| Diagnostic::own(error.to_string()))?;
        Ok(Box::leak(Box::new(api)))
    }
}

/// `raw` is a live handle of `kind` until this is dropped.
///
/// Every `unsafe` block below passes such a handle, and pointers to memory that outlives the call with its true length.
struct Handle {
    api: &'static Api,
    kind: i16,
    raw: Raw,
}

impl Handle {
    fn new(api: &'static Api, kind: i16, parent: Option<&Self>) -> Outcome<Self> {
        let mut raw = null_mut();
        let status = unsafe { (api.allocate)(kind, parent.map_or(null_mut(), |parent| parent.raw), &raw mut raw) };
        match parent {
            _ if status >= 0 => Ok(Self { api, kind, raw }),
            Some(parent) => Err(parent.failure()),
            None => Err(Diagnostic::own("the ODBC driver manager cannot start")),
        }
    }

    /// Whether there was data.
    #[inline]
    fn check(&self, status: i16) -> Outcome<bool> {
        if status < 0 { Err(self.failure()) } else { Ok(status != NO_DATA) }
    }

    fn failure(&self) -> Diagnostic {
        let all = self.diagnostics();
        let first_error = all.iter().find(|record| !record.state.starts_with("01")).or(all.first());
        first_error.cloned().unwrap_or_else(|| Diagnostic::own("the ODBC driver failed without saying why"))
    }

    fn diagnostics(&self) -> Vec<Diagnostic> {
        let record = |number| {
            let (mut state, mut message, mut native, mut length) = ([0; 6], [0; 2048], 0, 0);
            let status = unsafe {
                let (state, message) = (state.as_mut_ptr(), message.as_mut_ptr());
                (self.api.diagnostic)(
                    self.kind,
                    self.raw,
                    number,
                    state,
                    &raw mut native,
                    message,
                    2048,
                    &raw mut length,
                )
            };
            (0..=SUCCESS_WITH_INFO)
                .contains(&status)
                .then(|| Diagnostic { state: text(&state), message: text(&message) })
        };
        (1..=20).map_while(record).collect()
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { (self.api.free)(self.kind, self.raw) };
    }
}

fn text(terminated: &[u8]) -> String {
    String::from_utf8_lossy(terminated.split(|byte| *byte == 0).next().unwrap_or_default()).into_owned()
}

/// Some drivers read up to the terminator whatever length they are given, so all text goes with one.
fn terminated(text: &str) -> Outcome<std::ffi::CString> {
    std::ffi::CString::new(text).map_err(|_| Diagnostic::own("text with a NUL character cannot be sent"))
}

pub struct Connection {
    handle: Handle,
    _environment: Handle,
}

impl Connection {
    /// Nothing commits by itself on it.
    pub fn open(connection_string: &str, login_seconds: usize) -> Outcome<Self> {
        const VERSION: i32 = 200;
        const AUTOCOMMIT: i32 = 102;
        const LOGIN_TIMEOUT: i32 = 103;
        let (api, string) = (Api::load()?, terminated(connection_string)?);
        let environment = Handle::new(api, ENVIRONMENT, None)?;
        environment.check(unsafe { (api.set_environment)(environment.raw, VERSION, 3, 0) })?;
        let handle = Handle::new(api, CONNECTION, Some(&environment))?;
        handle.check(unsafe { (api.set_connection)(handle.raw, LOGIN_TIMEOUT, login_seconds, 0) })?;
        let (mut completed, mut length) = ([0; 4096], 0);
        handle.check(unsafe {
            let (string, completed) = (string.as_ptr().cast(), completed.as_mut_ptr());
            (api.connect)(handle.raw, null_mut(), string, UP_TO_TERMINATOR, completed, 4096, &raw mut length, 0)
        })?;
        // A driver without transactions refuses, and then has nothing to roll back either.
        let status = unsafe { (api.set_connection)(handle.raw, AUTOCOMMIT, 0, 0) };
        handle.check(status).or_else(|error| if error.state == "HYC00" { Ok(true) } else { Err(error) })?;
        Ok(Self { handle, _environment: environment })
    }

    pub fn end_transaction(&self, commit: bool) -> Outcome<()> {
        let handle = &self.handle;
        handle.check(unsafe { (handle.api.end_transaction)(CONNECTION, handle.raw, i16::from(!commit)) }).map(drop)
    }

    pub fn statement(&self, parameters: Vec<Parameter>) -> Outcome<Statement<'_>> {
        let handle = Handle::new(self.handle.api, STATEMENT, Some(&self.handle))?;
        *RUNNING.lock().unwrap_or_else(PoisonError::into_inner) = Some((handle.api, handle.raw as usize));
        let mut statement = Statement { handle, bound: Vec::new(), warnings: Vec::new(), _connection: self };
        statement.bound = parameters.into_iter().map(Bound::new).collect();
        for (number, Bound { parameter, length }) in (1..).zip(&mut statement.bound) {
            let Parameter { direction, c_type, sql_type, size, digits, .. } = *parameter;
            let (handle, buffer) = (&statement.handle, parameter.bytes.get_or_insert_default());
            // The driver keeps both pointers. They lie on the heap, unmoved, until after the handle is freed.
            handle.check(unsafe {
                let (data, room) = (buffer.as_mut_ptr(), buffer.len().cast_signed());
                (handle.api.bind)(handle.raw, number, direction, c_type, sql_type, size, digits, data, room, length)
            })?;
        }
        Ok(statement)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        drop(self.end_transaction(false));
        unsafe { (self.handle.api.disconnect)(self.handle.raw) };
    }
}

/// Asks the driver to stop the running statement. It is the one call that ODBC allows from another thread.
pub fn cancel() {
    let running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((api, address)) = *running {
        // SAFETY: the statement cannot be freed while the lock is held.
        unsafe { (api.cancel)(address as Raw) };
    }
}

struct Bound {
    parameter: Parameter,
    length: isize,
}

impl Bound {
    fn new(mut parameter: Parameter) -> Self {
        let length = parameter.bytes.as_ref().map_or(NULL_DATA, |bytes| bytes.len().cast_signed());
        let room = if parameter.is_output() { OUTPUT_BYTES } else { 0 };
        let bytes = parameter.bytes.get_or_insert_default();
        // With a terminator, and never shorter than a number.
        bytes.resize(bytes.len().max(room).max(8) + 2, 0);
        Self { parameter, length }
    }
}

pub struct Statement<'c> {
    /// First, so that it is freed before the buffers that it points to.
    handle: Handle,
    bound: Vec<Bound>,
    pub warnings: Vec<Diagnostic>,
    _connection: &'c Connection,
}

impl Statement<'_> {
    #[inline]
    fn check(&mut self, status: i16) -> Outcome<bool> {
        if status == SUCCESS_WITH_INFO && self.warnings.len() < crate::limits::WARNINGS {
            self.warnings.extend(self.handle.diagnostics());
        }
        self.handle.check(status)
    }

    pub fn prepare(&mut self, sql: &str) -> Outcome<bool> {
        let sql = terminated(sql)?;
        self.check(unsafe { (self.handle.api.prepare)(self.handle.raw, sql.as_ptr().cast(), UP_TO_TERMINATOR.into()) })
    }

    pub fn execute(&mut self, sql: &str) -> Outcome<bool> {
        let sql = terminated(sql)?;
        self.check(unsafe { (self.handle.api.execute)(self.handle.raw, sql.as_ptr().cast(), UP_TO_TERMINATOR.into()) })
    }

    pub fn list_tables(&mut self) -> Outcome<bool> {
        let (names, types, all) = (c"%".as_ptr().cast(), c"TABLE,VIEW".as_ptr().cast(), UP_TO_TERMINATOR);
        self.check(unsafe { (self.handle.api.tables)(self.handle.raw, null(), 0, null(), 0, names, all, types, all) })
    }

    pub fn list_primary_key(&mut self, schema: &str, table: &str) -> Outcome<bool> {
        let (schema, table) = (terminated(schema)?, terminated(table)?);
        let (schema, length) = if schema.is_empty() { (null(), 0) } else { (schema.as_ptr().cast(), UP_TO_TERMINATOR) };
        self.check(unsafe {
            let table = table.as_ptr().cast();
            (self.handle.api.primary_keys)(self.handle.raw, null(), 0, schema, length, table, UP_TO_TERMINATOR)
        })
    }

    pub fn columns(&self) -> Outcome<Vec<ColumnType>> {
        const TYPE_NAME: u16 = 14;
        let (Handle { api, raw, .. }, mut count) = (&self.handle, 0);
        self.handle.check(unsafe { (api.count_columns)(*raw, &raw mut count) })?;
        let column = |number: u16| {
            let (mut name, mut type_name) = ([0; 1024], [0; 256]);
            let (mut length, mut sql_type, mut size, mut digits, mut nullable, mut numeric) = (0, 0, 0, 0, 0, 0);
            let length = &raw mut length;
            self.handle.check(unsafe {
                let (size, digits, nullable) = (&raw mut size, &raw mut digits, &raw mut nullable);
                (api.describe)(*raw, number, name.as_mut_ptr(), 1024, length, &raw mut sql_type, size, digits, nullable)
            })?;
            // The name stays empty where the driver does not know it.
            unsafe { (api.attribute)(*raw, number, TYPE_NAME, type_name.as_mut_ptr(), 256, length, &raw mut numeric) };
            Ok(ColumnType { name: text(&name), sql_type, scale: digits, type_name: text(&type_name) })
        };
        (1..=count.unsigned_abs()).map(column).collect()
    }

    #[inline]
    pub fn next_row(&mut self) -> Outcome<bool> {
        self.check(unsafe { (self.handle.api.fetch)(self.handle.raw) })
    }

    pub fn next_result(&mut self) -> Outcome<bool> {
        self.check(unsafe { (self.handle.api.more_results)(self.handle.raw) })
    }

    pub fn rows_changed(&self) -> u64 {
        let mut count = 0;
        unsafe { (self.handle.api.count_rows)(self.handle.raw, &raw mut count) };
        u64::try_from(count).unwrap_or(0)
    }

    /// Reads the next part of a value. `None` after its last part, and otherwise the driver's indicator: the bytes that
    /// were left before this part, -1 for NULL, or -4 for more than it can tell.
    #[inline]
    pub fn read(&self, column: u16, c_type: i16, buffer: &mut [u8; 1 << 16]) -> Outcome<Option<isize>> {
        let (Handle { api, raw, .. }, mut indicator) = (&self.handle, 0);
        let status = unsafe { (api.get_data)(*raw, column, c_type, buffer.as_mut_ptr(), 1 << 16, &raw mut indicator) };
        Ok(self.handle.check(status)?.then_some(indicator))
    }

    /// Each output parameter, once all results are read.
    pub fn outputs(&self) -> impl Iterator<Item = Outcome<Option<&[u8]>>> {
        self.bound.iter().filter(|bound| bound.parameter.is_output()).map(|Bound { parameter, length }| {
            let buffer = parameter.bytes.as_deref().unwrap_or_default();
            match usize::try_from(*length) {
                _ if *length == NULL_DATA => Ok(None),
                Ok(length) if length < buffer.len() => Ok(Some(&buffer[..length])),
                _ => Err(Diagnostic::own(format!("an output parameter is longer than {OUTPUT_BYTES} bytes"))),
            }
        })
    }
}

impl Drop for Statement<'_> {
    fn drop(&mut self) {
        *RUNNING.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}
