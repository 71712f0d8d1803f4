//! `bcsl expand`

use std::io::{self, Write};

use bcsl_tasks::{self as tasks, CountReactions, Listing};

use super::arguments::{Expand, Format};
use super::output::{print, print_json, stdout};
use super::{Outcome, input};

pub fn run(call: &Expand) -> Outcome {
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    let expand = tasks::Expand::new(call.line, options);
    if call.count {
        let count = input.run(&CountReactions(expand))?;
        return if call.format == Format::Json { print_json(&count) } else { print(count.summary + "\n") };
    }
    let listing = input.run(&expand)?;
    let mut out = stdout();
    match call.format {
        Format::Text => write_text(&listing, &mut out)?,
        Format::Json => write_json(&listing, &mut out)?,
    }
    Ok(out.flush()?)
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
