//! Native data bars, over the detail cells of a column.

use super::formats::argb;
use crate::project::Color;
use crate::render::xlsx::address::{Address, Area};

/// In one column. A longer list of ranges makes Excel crawl.
const MOST_RUNS: usize = 2000;

#[derive(Default)]
pub struct DataBars(Vec<Column>);

struct Column {
    color: Color,
    /// Of adjoining detail cells. The totals between them would dwarf the bars.
    runs: Vec<Area>,
}

impl DataBars {
    /// Returns what [`Self::add`] knows the column by.
    pub fn start_column(&mut self, color: Color) -> usize {
        self.0.push(Column { color, runs: Vec::new() });
        self.0.len() - 1
    }

    /// The error says why the cell gets no bar.
    pub fn add(&mut self, column: usize, cell: Address) -> Result<(), &'static str> {
        let runs = &mut self.0[column].runs;
        let is_full = runs.len() == MOST_RUNS;
        match runs.last_mut() {
            Some(run) if run.last.row + 1 == cell.row => run.last = cell,
            _ if is_full => return Err("data bars stop after the first 2,000 groups"),
            _ => runs.push(cell.to(cell)),
        }
        Ok(())
    }

    /// The rules, and the sheet's extension that makes the bars solid, start at zero and run left below it.
    pub fn to_xml(&self) -> (String, String) {
        const X14: &str = r#"xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main""#;
        let (mut rules, mut extended) = (String::new(), String::new());
        for (number, column) in (1..).zip(self.0.iter().filter(|column| !column.runs.is_empty())) {
            let cells = column.runs.iter().map(Area::to_string).collect::<Vec<_>>().join(" ");
            let (id, color) = (format!("{{DA7ABA51-AAAA-BBBB-0001-{number:012X}}}"), argb(column.color));
            rules += &format!(
                "<conditionalFormatting sqref=\"{cells}\"><cfRule type=\"dataBar\" priority=\"{number}\">\
                <dataBar><cfvo type=\"min\"/><cfvo type=\"max\"/><color rgb=\"{color}\"/></dataBar>\
                <extLst><ext {X14} uri=\"{{B025F937-C7B1-47D3-B67F-A62EFF666E3E}}\"><x14:id>{id}</x14:id></ext></extLst>\
                </cfRule></conditionalFormatting>"
            );
            extended += &format!(
                "<x14:conditionalFormatting xmlns:xm=\"http://schemas.microsoft.com/office/excel/2006/main\">\
                <x14:cfRule type=\"dataBar\" id=\"{id}\"><x14:dataBar minLength=\"0\" maxLength=\"100\" gradient=\"0\">\
                <x14:cfvo type=\"autoMin\"/><x14:cfvo type=\"autoMax\"/><x14:negativeFillColor rgb=\"FFF0B4B0\"/>\
                <x14:axisColor rgb=\"FF5F6B7A\"/></x14:dataBar></x14:cfRule><xm:sqref>{cells}</xm:sqref>\
                </x14:conditionalFormatting>"
            );
        }
        if !extended.is_empty() {
            extended = format!(
                "<extLst><ext {X14} uri=\"{{78C0D931-6437-407d-A8EE-F0AAD7539E65}}\">\
                <x14:conditionalFormattings>{extended}</x14:conditionalFormattings></ext></extLst>"
            );
        }
        (rules, extended)
    }
}
