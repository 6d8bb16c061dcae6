//! The sizes past which a program is refused. `docs/limits.md` lists them for users.

pub const PROCESSES: i64 = 4096;
/// Integers, booleans, enums and option tags in one value.
pub const VALUE_WORDS: usize = 1 << 20;
/// Words in a whole state: registers, locals and the variables of every process.
pub const STATE_WORDS: usize = 1 << 24;
/// Words in all constants, parameters and initial values together.
pub const CONSTANT_WORDS: usize = 1 << 25;
/// Nesting of arrays, options, tuples and structs in one type.
pub const TYPE_DEPTH: usize = 256;
/// `use` and `solves` items followed; an array of instances counts once.
pub const MODULES: usize = 4096;
pub const MODULE_DEPTH: usize = 64;
/// Definitions that wait for one another at once, as in a chain of calls.
pub const DEFINITION_DEPTH: usize = 4096;
/// IR operations in one step, one property or one constant, unless the user says otherwise.
pub const LOCAL_OPERATIONS: u64 = 100_000_000;
