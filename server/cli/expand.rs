//! `bcsl expand`

use std::io::{self, Write};

use bcsl_tasks::{self as tasks, CountReactions, Key, Listing, Options};

use super::arguments::{Expand, Format};
use super::output::{print, stdout};
use super::scenarios::{self, Sheet};
use super::source::Input;
use super::{Outcome, input};

pub fn run(call: &Expand) -> Outcome {
    let (input, mut options) = input::read_with_options(&call.file, &call.flags)?;
    if let Some(Some(sharing)) = &call.rates {
        options.read(Key::Rates, &sharing.as_str().into()).map_err(|takes| format!("`--rates` takes {takes}"))?;
    }
    scenarios::for_each(&input, options, call.format == Format::Json, |options, sheet| {
        expand(call, &input, options, sheet)
    })
}

fn expand(call: &Expand, input: &Input, options: Options, sheet: &mut Sheet) -> Outcome {
    let expand = tasks::Expand::new(call.line, options);
    if call.count {
        let count = input.run(&CountReactions(expand))?;
        return if call.format == Format::Json { sheet.json(&count) } else { print(count.summary + "\n") };
    }
    let listing = input.run(&expand)?;
    if call.format == Format::Text || !sheet.is_one_of_several() {
        return write(call, input, &listing, stdout());
    }
    let mut text = Vec::new();
    write(call, input, &listing, &mut text)?;
    sheet.json(&serde_json::from_slice::<serde_json::Value>(&text).map_err(io::Error::from)?)
}

fn write(call: &Expand, input: &Input, listing: &Listing, mut out: impl Write) -> Outcome {
    let written = match (call.format, call.rates.is_some()) {
        (Format::Text, false) => write_text(listing, &mut out).map_err(Stop::Output),
        (Format::Json, false) => write_json(listing, &mut out).map_err(Stop::Output),
        (Format::Text, true) => write_text_with_fluxes(listing, &mut out),
        (Format::Json, true) => write_json_with_fluxes(listing, &mut out),
    };
    match written {
        Ok(()) => Ok(out.flush()?),
        Err(Stop::Output(error)) => Err(error.into()),
        Err(Stop::Model(error)) => Err(input.refuse(&error)),
    }
}

enum Stop {
    Output(io::Error),
    Model(Box<tasks::Error>),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::Output(error)
    }
}

impl From<tasks::Error> for Stop {
    fn from(error: tasks::Error) -> Stop {
        Stop::Model(error.into())
    }
}

fn write_text_with_fluxes(listing: &Listing, out: &mut impl Write) -> Result<(), Stop> {
    for (index, (line, rule)) in listing.rules().enumerate() {
        writeln!(out, "{}// line {line}: {rule}", if index == 0 { "" } else { "\n" })?;
        listing.reactions_with_fluxes(line, |reaction, flux| match flux {
            Some(flux) => writeln!(out, "{reaction} @ {flux}").map_err(Stop::Output),
            None => writeln!(out, "{reaction}").map_err(Stop::Output),
        })?;
    }
    Ok(())
}

/// Each rule's reactions are worked out twice, once for each list, so that none has to be kept.
fn write_json_with_fluxes(listing: &Listing, out: &mut impl Write) -> Result<(), Stop> {
    out.write_all(b"{\"rules\":[")?;
    for (index, (line, _)) in listing.rules().enumerate() {
        write!(out, "{}\n{{\"line\":{line}", if index == 0 { "" } else { "," })?;
        for field in ["reactions", "fluxes"] {
            write!(out, ",\"{field}\":[")?;
            let mut before = "\n";
            listing.reactions_with_fluxes(line, |reaction, flux| {
                let value = serde_json::json!(if field == "fluxes" { flux } else { Some(reaction) });
                write!(out, "{}{value}", std::mem::replace(&mut before, ",\n")).map_err(Stop::Output)
            })?;
            out.write_all(b"]")?;
        }
        out.write_all(b"}")?;
    }
    Ok(out.write_all(b"]}\n")?)
}

fn write_text(listing: &Listing, out: &mut impl Write) -> io::Result<()> {
    for (index, (line, rule)) in listing.rules().enumerate() {
        writeln!(out, "{}// line {line}: {rule}", if index == 0 { "" } else { "\n" })?;
        listing.reactions(line, |reaction| {
            out.write_all(reaction.as_bytes())?;
            out.write_all(b"\n")
        })?;
    }
    Ok(())
}

fn write_json(listing: &Listing, out: &mut impl Write) -> io::Result<()> {
    out.write_all(b"{\"rules\":[")?;
    for (index, (line, _)) in listing.rules().enumerate() {
        write!(out, "{}\n{{\"line\":{line},\"reactions\":[", if index == 0 { "" } else { "," })?;
        let mut before = "\n\"";
        // No name or state holds a character that JSON would escape.
        listing.reactions(line, |reaction| {
            out.write_all(std::mem::replace(&mut before, ",\n\"").as_bytes())?;
            out.write_all(reaction.as_bytes())?;
            out.write_all(b"\"")
        })?;
        out.write_all(b"]}")?;
    }
    out.write_all(b"]}\n")
}
