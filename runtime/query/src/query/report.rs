//! LIST and SORT: detail lines, control breaks and totals.

use mvbc_core::dynamic::{self, Change};
use mvbc_core::{Value, mark, scan};
use mvbc_storage::files::Result;

use super::cells::{self, Lines};
use super::export;
use super::field::Row;
use super::pages::Pages;
use super::plan::{Column, Form, Label, Query, Summary};
use super::rows::{self, set_progress};
use super::totals::Tally;
use crate::dictionary::item::{Association, Source};

const GRAND_TOTAL: i64 = 255;
const LEVEL_HEADING: &[u8] = b"LEVEL";
const STARS: &[u8] = b"***";

/// The rows since a break, or all of them.
struct Group {
    /// The column that it breaks on, and that column's label.
    breaks: Option<(usize, Label)>,
    tallies: Vec<Tally>,
    details: usize,
}

struct Report<'a> {
    query: &'a Query,
    pages: Pages<'a>,
    columns: Vec<Column>,
    widths: Vec<usize>,
    is_vertical: bool,
    /// The whole report, and then each break from the outermost.
    groups: Vec<Group>,
    /// The sums that percentages are of.
    wholes: Vec<Tally>,
    /// The last row, and its values before conversion.
    last: Option<(Row, Vec<Value>)>,
}

pub fn list(query: &mut Query) -> Result<usize> {
    query.apply_report_options();
    if matches!(query.layout.form, Form::Csv | Form::Json) {
        return export::write(query);
    }
    let mut report = Report::new(query);
    let is_share = |column: &Column| column.summary == Some(Summary::Percent);
    let count = if query.columns.iter().any(is_share) {
        let mut all = Vec::new();
        rows::each(query, true, &mut |row| {
            for (column, whole) in report.columns.iter().zip(&mut report.wholes) {
                if is_share(column) {
                    whole.add(&query.value(column, row).text(), false);
                }
            }
            all.push(row.clone());
            Ok(true)
        })?;
        all.iter().take_while(|row| report.add(row)).count()
    } else {
        rows::each(query, true, &mut |row| Ok(report.add(row)))?
    };
    report.close(0, true);
    report.pages.finish(count);
    Ok(count)
}

fn heading_lines(column: &Column) -> impl Iterator<Item = &[u8]> {
    scan::fields(&column.field.item.heading, mark::VALUE)
}

impl<'a> Report<'a> {
    fn new(query: &'a Query) -> Self {
        let layout = &query.layout;
        let id = Column {
            is_hidden: layout.hides_id && !query.columns.is_empty(),
            ..Column::of(query.id.clone())
        };
        let columns: Vec<_> = [id].into_iter().chain(query.columns.clone()).collect();
        let width = |column: &Column| {
            let headings = heading_lines(column).map(cells::length);
            headings.fold(column.field.item.width.max(1), usize::max)
        };
        let breaks = (columns.iter().enumerate())
            .filter_map(|(at, column)| Some(Some((at, column.breaks.clone()?))));
        let tallies = vec![Tally::default(); columns.len()];
        let groups = [None].into_iter().chain(breaks).map(|breaks| Group {
            breaks,
            tallies: tallies.clone(),
            details: 0,
        });
        let mut report = Self {
            query,
            pages: Pages::new(query),
            widths: columns.iter().map(width).collect(),
            groups: groups.collect(),
            wholes: tallies,
            columns,
            is_vertical: false,
            last: None,
        };
        let gap = layout.gap.unwrap_or(1);
        let across: usize = report.visible().map(|at| report.widths[at] + gap).sum();
        let is_too_wide = across > report.pages.width + gap && report.visible().count() > 1;
        report.is_vertical = layout.form == Form::Vertical || is_too_wide;
        if !report.is_vertical && !layout.hides_column_headings {
            report.pages.column_headings = report.headings();
        }
        report
    }

    fn visible(&self) -> impl Iterator<Item = usize> {
        let is_shown = |it: &Column| !it.is_hidden && it.field.item.width > 0;
        (0..self.columns.len()).filter(move |&at| is_shown(&self.columns[at]))
    }

    fn headings(&self) -> Lines {
        let heading = |at: usize| {
            let column = &self.columns[at];
            let dotted = |line| cells::padded(line, self.widths[at], b'.');
            let mut lines: Lines = heading_lines(column).map(dotted).collect();
            if column.field.item.heading.trim_ascii().is_empty() {
                lines.clear();
            }
            if matches!(column.field.item.association, Association::DependsOn(_)) {
                lines.push(b"*".into());
            }
            vec![lines]
        };
        self.across(LEVEL_HEADING, self.visible().map(heading).collect())
    }

    /// Lays out a cell for each visible column, after the level if there is one.
    fn across(&self, level: &[u8], mut cells: Vec<Vec<Lines>>) -> Lines {
        let mut widths: Vec<_> = self.visible().map(|at| self.widths[at]).collect();
        if self.query.within.is_some() {
            cells.insert(0, vec![vec![level.into()]]);
            widths.insert(0, LEVEL_HEADING.len());
        }
        cells::beside(&cells, &widths, self.query.layout.gap.unwrap_or(1))
    }

    /// A line for each value, with the column's heading before the first.
    fn down(&self, texts: &[Option<Value>]) -> Lines {
        let name = |at: usize| {
            heading_lines(&self.columns[at])
                .collect::<Vec<_>>()
                .join(&b' ')
        };
        let widest = self.visible().map(|at| cells::length(&name(at))).max();
        let width = widest.unwrap_or(0) + 1;
        let mut lines = Vec::new();
        for (at, text) in self
            .visible()
            .filter_map(|at| Some((at, texts[at].as_ref()?)))
        {
            let room = self
                .pages
                .width
                .saturating_sub(width + 1)
                .max(self.widths[at]);
            let mut label = cells::padded(&name(at), width, b'.');
            for line in cells::lines(&self.columns[at].field, &text.text(), room).concat() {
                lines.push([&label, &b" "[..], line.trim_ascii_start()].concat());
                label = vec![b' '; width];
            }
        }
        lines
    }

    /// `label` is a column whose text is no value of its field, and may overrun it.
    fn lay_out(&self, level: &[u8], texts: &[Option<Value>], label: Option<usize>) -> Lines {
        if self.is_vertical {
            return self.down(texts);
        }
        let cell = |at: usize| match &texts[at] {
            Some(text) if label == Some(at) => vec![vec![text.text().to_vec()]],
            Some(text) => cells::lines(&self.columns[at].field, &text.text(), self.widths[at]),
            None => Vec::new(),
        };
        let cells = |wanted: &dyn Fn(usize) -> bool| {
            let each = self
                .visible()
                .map(|at| if wanted(at) { cell(at) } else { Vec::new() });
            self.across(level, each.collect())
        };
        // A label that would push the figures out of their columns has a line of its own.
        match label.filter(|&at| self.overruns(at, texts)) {
            Some(label) => [cells(&|at| at == label), cells(&|at| at != label)].concat(),
            None => cells(&|_| true),
        }
    }

    fn overruns(&self, label: usize, texts: &[Option<Value>]) -> bool {
        let gap = self.query.layout.gap.unwrap_or(1);
        let length = texts[label]
            .as_ref()
            .map_or(0, |it| cells::length(&it.text()));
        let mut room = 0;
        for at in self.visible().skip_while(|&at| at != label) {
            if at != label && texts[at].is_some() {
                return length + gap > room;
            }
            room += self.widths[at] + gap;
        }
        false
    }

    fn print(&mut self, lines: &Lines) {
        lines.iter().for_each(|line| self.pages.line(line));
    }

    /// Whether the reader wants more.
    fn add(&mut self, row: &Row) -> bool {
        let (query, count) = (self.query, self.groups[0].details + 1);
        let innermost = |report: &Self| report.groups.last().map_or(0, |it| it.details) + 1;
        set_progress(count, innermost(self), 0);
        let values: Vec<_> = self.columns.iter().map(|it| query.value(it, row)).collect();
        let has_changed = |group: &Group| match (&group.breaks, &self.last) {
            (Some((at, _)), Some((_, last))) => *last[*at].text() != *values[*at].text(),
            _ => false,
        };
        if let Some(outermost) = self.groups.iter().position(has_changed) {
            self.close(outermost, false);
            set_progress(count, innermost(self), 0);
        }
        for group in &mut self.groups {
            if group.details == 0 && group.breaks.as_ref().is_some_and(|it| it.1.has(b'R')) {
                self.pages.hold();
            }
            group.details += 1;
            for (at, column) in self.columns.iter().enumerate() {
                if column.summary.is_some() {
                    group.tallies[at].add(&values[at].text(), column.skips_empty);
                }
            }
        }
        self.pages.reserve(1);
        self.pages.id = row.id.text().to_vec();
        let mut breaks = self.groups.iter().filter_map(|it| it.breaks.as_ref());
        if let Some(&(at, _)) = breaks.find(|it| it.1.has(b'B')) {
            let shown = self.columns[at].field.converted(&values[at], row);
            self.pages.break_value = shown.text().to_vec();
        }
        if !query.layout.hides_details {
            self.detail(row, &values);
        }
        self.last = Some((row.clone(), values));
        !self.pages.has_quit
    }

    fn detail(&mut self, row: &Row, values: &[Value]) {
        let shown = |(at, column): (usize, &Column)| {
            Some(match column.summary {
                Some(Summary::Percent) => mvbc_core::vector::map(&values[at], |value| {
                    let mut own = Tally::default();
                    own.add(&value.text(), false);
                    own.share_of(&self.wholes[at])
                }),
                _ => column.field.converted(&values[at], row),
            })
        };
        let texts: Vec<_> = self.columns.iter().enumerate().map(shown).collect();
        let mut lines = self.lay_out(row.level.to_string().as_bytes(), &texts, None);
        if self.columns.iter().any(|it| it.limiter.is_some()) {
            lines.retain(|line| !line.trim_ascii().is_empty());
        }
        let layout = &self.query.layout;
        if self.last.is_some() && (layout.double_spaced || self.is_vertical) {
            self.pages.skip();
        }
        if layout.keeps_records_whole {
            self.pages.reserve(lines.len());
        }
        self.print(&lines);
    }

    /// The summaries of a group. A formula among the conversions sees the totals as the record.
    fn figures(&self, group: &Group, last: &Row) -> Vec<Option<Value>> {
        let each = || self.columns.iter().zip(&group.tallies);
        let mut totals = last.clone();
        for (column, tally) in each() {
            if let (Some(summary), Source::Field(number @ 1..9998)) =
                (column.summary, &column.field.item.source)
            {
                let (place, figure) = ([*number as i64, 0, 0], tally.figure(summary));
                totals.record = dynamic::changed(&totals.record, Change::Replace, place, &figure);
            }
        }
        let figure = |((column, tally), whole): ((&Column, &Tally), _)| {
            Some(match column.summary? {
                Summary::Percent => tally.share_of(whole),
                Summary::Count => tally.figure(Summary::Count),
                summary => column.field.converted(&tally.figure(summary), &totals),
            })
        };
        each().zip(&self.wholes).map(figure).collect()
    }

    /// Ends the groups from the innermost out to this one.
    fn close(&mut self, outermost: usize, is_end: bool) {
        let Some((row, values)) = self.last.clone() else {
            return;
        };
        let mut wants_page = false;
        for depth in (outermost..self.groups.len()).rev() {
            let group = &self.groups[depth];
            let level = match depth {
                0 => GRAND_TOTAL,
                _ => (self.groups.len() - depth) as i64,
            };
            set_progress(self.groups[0].details, group.details, level);
            let figures = self.figures(group, &row);
            match group.breaks.clone() {
                Some((at, label)) => {
                    if !(label.has(b'D') && group.details == 1) {
                        self.break_line(at, &label, figures, (&row, &values));
                    }
                    if label.has(b'R') {
                        self.pages.release();
                    }
                    wants_page |= label.has(b'P');
                }
                None => self.grand_total(figures),
            }
            self.groups[depth].tallies.fill(Tally::default());
            self.groups[depth].details = 0;
        }
        if wants_page && !is_end {
            self.pages.end_page();
        }
    }

    fn underline(&mut self) {
        let rule = |(column, &width): (&Column, &usize)| match column.summary {
            Some(_) => vec![vec![vec![b'-'; width]]],
            None => Vec::new(),
        };
        let rules = self
            .visible()
            .map(|at| rule((&self.columns[at], &self.widths[at])));
        let lines = self.across(b"", rules.collect());
        self.print(&lines);
    }

    fn lead_in(&mut self, label: &Label, has_space: bool) {
        if label.has(b'L') {
            return;
        }
        if label.has(b'U') && !self.is_vertical {
            self.underline();
        } else if has_space {
            self.pages.skip();
        }
    }

    fn break_line(
        &mut self,
        at: usize,
        label: &Label,
        mut texts: Vec<Option<Value>>,
        (row, values): (&Row, &[Value]),
    ) {
        let has_details = !self.query.layout.hides_details;
        let shown = |at: usize| self.columns[at].field.converted(&values[at], row);
        let text = label.text(&shown(at).text());
        let is_labelled = has_details || !text.is_empty();
        if !has_details {
            // With no detail lines, the break line stands for its records.
            let is_plain = |&other: &usize| self.columns[other].breaks.is_none() || other <= at;
            for other in (1..texts.len()).filter(is_plain) {
                texts[other].get_or_insert_with(|| shown(other));
            }
        }
        if is_labelled {
            texts[at] = Some(if text.is_empty() { STARS } else { &text }.into());
        }
        if self.visible().all(|at| texts[at].is_none()) {
            return self.pages.skip();
        }
        self.lead_in(label, has_details);
        let lines = self.lay_out(b"", &texts, is_labelled.then_some(at));
        self.print(&lines);
        if has_details || self.query.layout.double_spaced {
            self.pages.skip();
        }
    }

    fn grand_total(&mut self, mut texts: Vec<Option<Value>>) {
        if texts.iter().all(Option::is_none) {
            return;
        }
        let label = &self.query.layout.grand_total;
        if label.has(b'P') {
            self.pages.end_page();
        }
        self.lead_in(label, true);
        let caption = label.text(b"");
        let first = self.visible().next().filter(|&at| texts[at].is_none());
        match first {
            Some(at) => texts[at] = Some(if caption.is_empty() { STARS } else { &caption }.into()),
            None if caption.is_empty() => {}
            None => self.pages.line(&caption),
        }
        let lines = self.lay_out(b"", &texts, first);
        self.print(&lines);
    }
}
