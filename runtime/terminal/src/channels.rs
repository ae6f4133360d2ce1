//! The settings of print channels, and what a program may ask of the spooler.

use std::os::unix::fs::MetadataExt;

use mvbc_core::fault::shown;
use mvbc_core::{Value, dynamic, mark};
use mvbc_host::clock::Moment;
use mvbc_host::{system, users};

use crate::page::{self, Device, LARGEST, TERMINAL};
use crate::printer::{self, Printer};

/// Why a setting was refused, as the return code of !GETPU and !SETPU.
#[derive(Clone, Copy, Debug)]
pub enum Refusal {
    BadValue = 6,
    ReadOnly = 10,
    BadKey = 28,
    BadChannel = 29,
}

/// The keys of !GETPU and !SETPU.
pub mod key {
    pub const MODE: i64 = 1;
    pub const WIDTH: i64 = 2;
    pub const DEPTH: i64 = 3;
    pub const TOP_MARGIN: i64 = 4;
    pub const BOTTOM_MARGIN: i64 = 5;
    pub(crate) const LEFT_MARGIN: i64 = 6;
    pub const FLAGS: i64 = 7;
    pub(crate) const DEFER_TIME: i64 = 8;
    pub const FORM: i64 = 9;
    pub const BANNER: i64 = 10;
    pub const LOCATION: i64 = 11;
    pub const COPIES: i64 = 12;
    pub const PAGING: i64 = 14;
    pub const PAGE_NUMBER: i64 = 15;
    pub const DISABLED: i64 = 16;
    pub(crate) const CONNECTED: i64 = 17;
    pub const MAP: i64 = 22;
    pub const LINES_LEFT: i64 = 1002;
    pub(crate) const HEADING_LINES: i64 = 1003;
    pub(crate) const FOOTING_LINES: i64 = 1004;
    pub(crate) const DATA_LINES: i64 = 1005;
    pub(crate) const DATA_COLUMNS: i64 = 1006;
}

const QUEUE: &str = "STANDARD";

pub fn get(device: &Device, key: i64) -> Result<Value, Refusal> {
    let (page, none) = (&device.page, Printer::default());
    let printer = device.printer.as_ref().unwrap_or(&none);
    let furniture =
        page.top_margin + page.bottom_margin + page.heading_height() + page.footing_height();
    Ok(match key {
        key::MODE => Value::int(if printer.holds { 3 } else { 1 }),
        key::WIDTH | key::DATA_COLUMNS => device.width().into(),
        key::DEPTH => device.depth().into(),
        key::TOP_MARGIN => page.top_margin.into(),
        key::BOTTOM_MARGIN => page.bottom_margin.into(),
        key::LEFT_MARGIN | key::DEFER_TIME => Value::int(0),
        key::FLAGS => printer.flags.into(),
        key::FORM => printer.form.clone().into(),
        key::BANNER => printer.banner.clone().into(),
        key::LOCATION => printer.location.clone().into(),
        key::COPIES => (printer.extra_copies + 1).into(),
        key::PAGING => (!page.never_pauses).into(),
        key::PAGE_NUMBER => page.number.into(),
        key::DISABLED => printer.disabled.into(),
        key::CONNECTED => Value::EMPTY,
        key::MAP => crate::mapping::name_of(device),
        key::LINES_LEFT => device.lines_left().into(),
        key::HEADING_LINES => page.heading_height().into(),
        key::FOOTING_LINES => page.footing_height().into(),
        key::DATA_LINES => device.depth().saturating_sub(furniture).into(),
        _ => return Err(Refusal::BadKey),
    })
}

pub fn set(device: &mut Device, key: i64, value: &Value) -> Result<(), Refusal> {
    get(device, key)?;
    let number = value
        .numeral()
        .map(|number| number.to_i64())
        .ok_or(Refusal::BadValue);
    let size = number.and_then(|size| match size {
        0..=LARGEST => Ok(size as usize),
        _ => Err(Refusal::BadValue),
    });
    let page = &mut device.page;
    match (key, &mut device.printer) {
        (key::WIDTH, _) => page.width = Some(size?),
        (key::DEPTH, _) => page.depth = Some(size?),
        (key::TOP_MARGIN, _) => page.top_margin = size?,
        (key::BOTTOM_MARGIN, _) => page.bottom_margin = size?,
        (key::LEFT_MARGIN, _) if size? == 0 => {}
        (key::PAGING, _) => page.never_pauses = !value.truth(),
        (key::PAGE_NUMBER, _) => page.number = number?,
        (key::MODE, Some(printer)) if matches!(size?, 1 | 3) => printer.holds = size? == 3,
        (key::FLAGS, Some(printer)) => printer.flags = number?,
        (key::FORM, Some(printer)) => printer.form = value.text().to_vec(),
        (key::BANNER, Some(printer)) => printer.banner = value.text().to_vec(),
        (key::LOCATION, Some(printer)) => printer.location = value.text().to_vec(),
        (key::COPIES, Some(printer)) => printer.extra_copies = size?.saturating_sub(1),
        (key::DISABLED, Some(printer)) => printer.disabled = value.truth(),
        (key::LINES_LEFT.., _) => return Err(Refusal::ReadOnly),
        _ => return Err(Refusal::BadValue),
    }
    Ok(())
}

/// The keys that describe a print job always mean the printer, even while it is off.
pub(crate) fn return_code(
    key: i64,
    channel: i64,
    work: impl FnOnce(&mut Device) -> Result<(), Refusal>,
) -> Value {
    let of_job = matches!(key, key::MODE | key::FLAGS..=key::COPIES | key::DISABLED);
    let result = match channel {
        0 if !of_job => page::with_channel(0, work),
        TERMINAL..=255 => page::with_device(channel, work),
        _ => Err(Refusal::BadChannel),
    };
    Value::int(result.err().map_or(0, |refusal| refusal as i64))
}

/// !GETPU.
pub fn get_parameter(key: i64, channel: i64, value: &mut Value, code: &mut Value) {
    *code = return_code(key, channel, |device| {
        get(device, key).map(|found| *value = found)
    });
}

/// !SETPU.
pub fn set_parameter(key: i64, channel: i64, value: &Value, code: &mut Value) {
    *code = return_code(key, channel, |device| set(device, key, value));
}

fn of_printer(channel: i64, work: impl FnOnce(&Device, &Printer) -> Option<Value>) -> Value {
    let found = (0..=255)
        .contains(&channel)
        .then(|| page::with_device(channel, |device| work(device, device.printer.as_ref()?)));
    found.flatten().unwrap_or_default()
}

/// GETPTR.
pub fn settings(channel: i64) -> Value {
    of_printer(channel, |device, _| {
        let keys = [
            key::WIDTH,
            key::DEPTH,
            key::TOP_MARGIN,
            key::BOTTOM_MARGIN,
            key::MODE,
        ];
        let settings = keys.into_iter().flat_map(|key| get(device, key));
        Some(dynamic::joined(
            [channel.into()]
                .into_iter()
                .chain(settings)
                .chain(["EJECT".into()]),
            b',',
        ))
    })
}

/// GETPU.
pub fn job_path(channel: i64) -> Value {
    of_printer(channel, |_, printer| {
        let open = printer.job.as_ref().map(|job| &job.path);
        open.or(printer.kept.as_ref())
            .map(|path| system::path_text(path))
    })
}

fn values<const N: usize>(row: [Value; N]) -> Value {
    dynamic::joined(row, mark::VALUE)
}

/// SPOOLER: 1 is the queue, 2 its jobs, 3 this program's channels and 4 its open jobs.
pub fn spooler(report: i64, user: Option<&[u8]>) -> Value {
    let each_printer = |row: fn(i64, &Printer) -> Option<Value>| {
        let rows = page::printers()
            .into_iter()
            .map(|channel| of_printer(channel, |_, printer| row(channel, printer)));
        dynamic::fields(rows.filter(|row| !row.is_empty()))
    };
    match report {
        1 => {
            let command = system::variable("MVBC_PRINTER");
            let kind = if command.is_empty() { "FILE" } else { "PROG" };
            values([
                QUEUE.into(),
                Value::EMPTY,
                command,
                kind.into(),
                "ACTIVE".into(),
                printer::spooled().len().into(),
                Value::int(0),
            ])
        }
        2 => dynamic::fields(printer::spooled().into_iter().filter_map(|(number, path)| {
            const HELD: i64 = 5;
            let facts = path.metadata().ok()?;
            let (owner, made) = (users::name(facts.uid()), Moment::at(facts.mtime()));
            user.is_none_or(|user| user.is_empty() || *owner.text() == *user)
                .then(|| {
                    values([
                        QUEUE.into(),
                        (number as i64).into(),
                        owner,
                        Value::EMPTY,
                        made.date.into(),
                        made.time.into(),
                        HELD.into(),
                    ])
                })
        })),
        3 => each_printer(|channel, printer| {
            let options = if printer.holds { "H" } else { "" };
            Some(values([
                channel.into(),
                QUEUE.into(),
                options.into(),
                (printer.extra_copies + 1).into(),
            ]))
        }),
        4 => each_printer(|channel, printer| {
            Some(values([
                channel.into(),
                (printer.job.as_ref()?.number as i64).into(),
            ]))
        }),
        _ => Value::EMPTY,
    }
}

/// !SET.PTR. The sizes are the width, the depth, the two margins and the mode.
pub fn set_up(channel: i64, sizes: [&Value; 5], options: &[u8]) {
    const USUAL: [(i64, i64); 5] = [
        (key::WIDTH, 132),
        (key::DEPTH, 66),
        (key::TOP_MARGIN, 3),
        (key::BOTTOM_MARGIN, 3),
        (key::MODE, 1),
    ];
    if !(TERMINAL..=255).contains(&channel) {
        mvbc_core::fatal!("a print channel is from -1 to 255, not {channel}");
    }
    let (mut settings, mut keeps) = (Vec::new(), false);
    for option in options.split(|byte| *byte == b',').map(<[u8]>::trim_ascii) {
        let (name, value) = option.split_at(option.iter().take_while(|it| **it != b' ').count());
        let value = Value::from(value.trim_ascii());
        match &*name.to_ascii_uppercase() {
            b"NODEFAULT" => keeps = true,
            b"BANNER" | b"AS" => settings.push((key::BANNER, value)),
            b"COPIES" => settings.push((key::COPIES, value)),
            b"FORM" => settings.push((key::FORM, value)),
            b"AT" | b"PRINTER" => settings.push((key::LOCATION, value)),
            // These turn off what is never done.
            b"" | b"BRIEF" | b"NHEAD" | b"NOHEAD" | b"NFMT" | b"NOFMT" => {}
            _ => mvbc_core::warn!("the printer option {} is not supported", shown(name)),
        }
    }
    for ((key, usual), size) in USUAL.into_iter().zip(sizes) {
        if !(size.is_empty() && keeps || key == key::MODE && channel == TERMINAL) {
            settings.push((
                key,
                if size.is_empty() {
                    usual.into()
                } else {
                    size.clone()
                },
            ));
        }
    }
    for (key, value) in settings {
        if page::with_device(channel, |device| set(device, key, &value)).is_err() {
            mvbc_core::warn!(
                "the print channel cannot take the setting {}",
                shown(&value.text())
            );
        }
    }
}
