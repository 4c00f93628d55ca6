use std::fmt::{Debug, Write};

/// A table whose rows are text cells followed by numbers.
pub struct Csv(csv::Writer<Vec<u8>>);

const IN_MEMORY: &str = "rows of one length are written to memory";

impl Csv {
    pub fn new(header: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut table = Self(csv::Writer::from_writer(Vec::new()));
        table.row(header, [0.0; 0]);
        table
    }

    /// Numbers get the fewest digits that read back as the same value.
    pub fn row(
        &mut self,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
        numbers: impl IntoIterator<Item = impl Debug>,
    ) {
        for cell in cells {
            let cell = cell.as_ref();
            // A spreadsheet would run such a cell as a formula.
            let is_formula =
                cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
            self.0
                .write_field(if is_formula { format!("'{cell}") } else { cell.to_owned() })
                .expect(IN_MEMORY);
        }
        let mut text = String::new();
        for number in numbers {
            text.clear();
            write!(text, "{number:?}").expect(IN_MEMORY);
            self.0.write_field(&text).expect(IN_MEMORY);
        }
        self.0.write_record(None::<&[u8]>).expect(IN_MEMORY);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0.into_inner().expect(IN_MEMORY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_can_run_as_a_formula() {
        let mut table = Csv::new(["a", "b", "c", "d"]);
        table.row(["=1+1", "-1", "x,y"], [1e-30]);
        assert_eq!(table.into_bytes(), b"a,b,c,d\n'=1+1,-1,\"x,y\",1e-30\n");
    }
}
