//! Text as people type it and spreadsheets save it.

mod decode;
mod names;
mod table;

pub use decode::decode_text;
pub use names::{count, folded, list, natural_order, nearest, same_name, unify_spellings};
pub use table::{Row, Table};
