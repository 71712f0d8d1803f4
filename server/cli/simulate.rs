//! `bcsl simulate`

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::arguments::{CourseFormat, Simulate};
use super::interrupt::{monitor, unless_interrupted};
use super::output::{print, print_styled, replace_file, say, wants_colour};
use super::progress::share_bar;
use super::{Outcome, input};
use crate::export;
use crate::tasks::{Simulation, simulation};

fn format_of(path: &Path) -> Result<CourseFormat, String> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("csv") => Ok(CourseFormat::Csv),
        Some("json") => Ok(CourseFormat::Json),
        Some("svg") => Ok(CourseFormat::Svg),
        _ => Err(format!("cannot tell the format of {}: end its name with .csv, .json or .svg", path.display())),
    }
}

fn render(simulation: &Simulation, format: CourseFormat) -> Outcome<Vec<u8>> {
    Ok(match format {
        CourseFormat::Csv => export::to_csv(&simulation.scanned()).map_err(io::Error::from)?,
        CourseFormat::Json => (serde_json::to_string(simulation).map_err(io::Error::from)? + "\n").into(),
        CourseFormat::Svg => export::to_svg(&simulation.scanned())?.into(),
        CourseFormat::Plot => {
            let (rows, columns) = console::Term::stdout().size();
            export::to_terminal(
                &simulation.scanned(),
                (columns.min(140).into(), rows.saturating_sub(4).min(28).into()),
                wants_colour(),
            )
            .into()
        }
    })
}

pub fn run(options: &Simulate) -> Outcome {
    let out = options.out.as_deref().map(|path| format_of(path).map(|format| (path, format))).transpose()?;
    // Found out after a long run, this would lose it.
    if let Some(folder) = out.and_then(|(path, _)| path.parent()).filter(|folder| !Path::new(".").join(folder).is_dir())
    {
        return Err(format!("cannot write to {}: there is no such folder", folder.display()).into());
    }
    let request = input::request(&options.file, options)?;
    let input = input::read_sound(&options.file)?;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let simulation = simulation(&input.model, &request, threads, &mut monitor(share_bar()))?;
    let write = || -> Outcome {
        if let Some((path, format)) = out {
            let bytes = render(&simulation, format)?;
            replace_file(path, |file| file.write_all(&bytes))?;
        }
        let usual = if io::stdout().is_terminal() { CourseFormat::Plot } else { CourseFormat::Csv };
        match options.format.or(out.is_none().then_some(usual)) {
            Some(CourseFormat::Plot) => {
                print_styled(&String::from_utf8_lossy(&render(&simulation, CourseFormat::Plot)?))
            }
            Some(format) => print(render(&simulation, format)?),
            None => Ok(()),
        }
    };
    let written = if simulation.results.is_empty() { Ok(()) } else { write() };
    simulation.notes().for_each(|note| say("note", note));
    let ended = simulation.obstacle.as_ref().map_or_else(unless_interrupted, |obstacle| Err(input.refuse(obstacle)));
    if matches!(written, Err(super::Failure::ClosedPipe)) { ended } else { written.and(ended) }
}
