//! A difference for people to read.

use std::io;

use bcsl_base::phrases::{excerpt, grouped, line_list, rounded};
use bcsl_base::prose::escaped;
use bcsl_equations::compare::{Change, ChangeKind, told_apart};
use itertools::Itertools;

use super::{Difference, Largest};

const MOST_RENAMED: usize = 4;
/// More observables that come or go are counted. An imported model has one for each species.
const MOST_OBSERVABLES: usize = 3;
/// More rules that only follow an edit are counted, or they would bury it.
const MOST_FOLLOWERS: usize = 3;
const VALUE_DIGITS: usize = 5;

/// `12,429`
fn with_commas(number: String) -> String {
    let start = usize::from(number.starts_with('-'));
    let end = number.find('.').unwrap_or(number.len());
    let whole = &number[start..end];
    if whole.bytes().all(|byte| byte.is_ascii_digit()) {
        format!("{}{}{}", &number[..start], grouped(whole), &number[end..])
    } else {
        number
    }
}

/// What stands between backticks is code, and nothing else is markup.
fn as_markdown(sentence: &str) -> String {
    let piece =
        |(place, piece): (usize, &str)| if place % 2 == 1 { format!("`{piece}`") } else { escaped(piece, place == 0) };
    sentence.split('`').enumerate().map(piece).collect()
}

impl Difference {
    fn about_changes(&self) -> Vec<String> {
        let mut listed = self.changes.iter().collect_vec();
        let mut counted = Vec::new();
        for are_new in [true, false] {
            let lacking_line = |change: &Change| if are_new { change.old_line } else { change.new_line };
            let is_one = |change: &Change| change.kind == ChangeKind::Observable && lacking_line(change).is_none();
            let count = listed.iter().filter(|change| is_one(change)).count();
            if count > MOST_OBSERVABLES {
                listed.retain(|change| !is_one(change));
                counted.push(format!("{} observables are {}", grouped(count), if are_new { "new" } else { "gone" }));
            }
        }
        let has_cause = listed.iter().any(|change| change.counts && !change.follows);
        for (kind, verb) in [(ChangeKind::Removed, "lose"), (ChangeKind::Added, "gain")] {
            let is_one = |change: &Change| change.follows && change.kind == kind;
            let lines = listed
                .iter()
                .filter(|change| is_one(change))
                .filter_map(|change| Some(change.new_line? - 1))
                .collect_vec();
            if has_cause && lines.len() > MOST_FOLLOWERS {
                listed.retain(|change| !is_one(change));
                let count = grouped(lines.len());
                counted.insert(
                    0,
                    format!("with that, {count} rules that were not edited {verb} reactions: {}", line_list(&lines)),
                );
            }
        }
        listed.into_iter().map(|change| change.message.clone()).chain(counted).collect()
    }

    fn about_names(&self) -> Option<String> {
        let examples = self
            .renamed
            .iter()
            .take(MOST_RENAMED)
            .map(|pair| format!("`{}` → `{}`", excerpt(&pair.old), excerpt(&pair.new)))
            .join(", ");
        match self.renamed.len() {
            0 => None,
            count if count <= MOST_RENAMED => Some(format!("renamed: {examples}")),
            count => {
                Some(format!("renamed: {examples} and {} more, which the JSON lists", grouped(count - MOST_RENAMED)))
            }
        }
    }

    fn about_curves(&self) -> Option<String> {
        let curves = self.curves.as_ref()?;
        Some(match &self.largest {
            Some(Largest { name, time, old, new }) => {
                let [old, new] = told_apart([*old, *new], VALUE_DIGITS).map(with_commas);
                format!(
                    "at time {}, `{}` differs most: {old} → {new}",
                    rounded(*time, 6),
                    excerpt(name).replace('`', "'")
                )
            }
            None if curves.is_empty() => "the simulations have no observable or species in common".into(),
            None => {
                format!("in the simulations, no {} that both have differs by more than the solver's error", curves.noun)
            }
        })
    }

    /// All that there is to say after the verdict.
    #[doc(hidden)]
    pub fn sentences(&self) -> Vec<String> {
        self.about_changes().into_iter().chain(self.about_names()).chain(self.about_curves()).collect()
    }

    pub fn to_text(&self) -> String {
        let sentences = self.sentences().into_iter().map(|sentence| format!("  {sentence}\n"));
        [format!("{}\n", self.verdict.as_str())].into_iter().chain(sentences).collect()
    }

    /// For a pull request, whose reader sees no standard error. So it has the notes too.
    pub fn to_markdown(&self) -> String {
        let meaning = [
            "The equations are the same.",
            "The equations could be shown neither the same nor different.",
            "The equations differ.",
        ];
        let mut text = format!("**{}**: {}\n", self.verdict.as_str(), meaning[self.verdict as usize]);
        let notes = self
            .notes
            .iter()
            .cloned()
            .chain(self.error.as_ref().map(|error| format!("there is no simulation: {error}")));
        let items = self
            .sentences()
            .into_iter()
            .chain(notes)
            .map(|sentence| format!("- {}\n", as_markdown(&sentence)))
            .join("");
        if !items.is_empty() {
            text += &format!("\n{items}");
        }
        text
    }

    /// Both models' curves. None if they were not simulated.
    pub fn to_svg(&self) -> Option<io::Result<String>> {
        Some(self.curves.as_ref()?.to_svg())
    }

    /// The same as a table.
    pub fn write_csv(&self, out: impl io::Write) -> Option<io::Result<()>> {
        Some(self.curves.as_ref()?.write_csv(out))
    }
}
