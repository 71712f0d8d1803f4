//! Comments as documentation, and the database identifiers in them as links.

use std::ops::Range;

use bcsl_model::Model;
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Line, Name, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::edit::Location;

/// The databases that modellers cite, by their prefixes at identifiers.org.
const DATABASES: &str = "arxiv biomodels.db bigg.metabolite bigg.reaction brenda bto cas chebi chembl.compound cl doi doid \
    drugbank ec-code efo ensembl fma go hgnc hmdb intact interpro kegg.compound kegg.drug kegg.genes kegg.orthology \
    kegg.pathway kegg.reaction mesh metanetx.chemical metanetx.reaction mgi mim mod ncbigene ncit omim pdb pfam pirsf pmc \
    pr pubchem.compound pubchem.substance pubmed reactome refseq rhea sabiork.reaction sbo sgd so taxonomy uberon uniprot \
    wikipathways";
const MOST_LINES: usize = 12;
const LONGEST: usize = 1_500;

/// The start of `rest` that is an entry of this database, without the punctuation of a sentence around it.
fn accession<'t>(database: &str, rest: &'t str) -> &'t str {
    // As in `10.1016/S0006-3495(98)77831-8`, and in older ones `…57:1<1::AID-BIT1>3.0.CO;2-M`.
    let is_doi = database.eq_ignore_ascii_case("doi");
    let mut open = 0;
    let mut end = 0;
    for (at, c) in rest.char_indices() {
        match c {
            '(' | '<' if is_doi => open += 1,
            ')' | '>' if open > 0 => open -= 1,
            ';' if is_doi && rest[..at].ends_with(".CO") => {}
            _ if c.is_ascii_alphanumeric() || "._-/:".contains(c) => {}
            _ => break,
        }
        // `3.1.3.-` is a whole class of enzymes.
        let is_open_class = database.eq_ignore_ascii_case("ec-code") && rest[..=at].ends_with(".-");
        if open == 0 && (c.is_ascii_alphanumeric() || is_open_class) {
            end = at + 1;
        }
    }
    &rest[..end]
}

/// Where each identifier such as `uniprot:P28482` lies.
fn identifiers(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut taken = 0;
    text.match_indices(':').filter_map(move |(colon, _)| {
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || ".-".contains(c)).len();
        let is_known = DATABASES.split(' ').any(|prefix| prefix.eq_ignore_ascii_case(&text[start..colon]));
        if !is_known || start < taken || text[..start].ends_with(|c: char| c.is_alphanumeric() || "/_".contains(c)) {
            return None;
        }
        let accession = accession(&text[start..colon], &text[colon + 1..]);
        let is_accession = accession.starts_with(|c: char| c.is_ascii_alphanumeric())
            && accession.contains(|c: char| c.is_ascii_digit())
            && !accession.contains("..");
        taken = colon + 1 + accession.len();
        is_accession.then_some(start..taken)
    })
}

/// A bracket would end a link in Markdown.
fn address(identifier: &str) -> String {
    let encoded = identifier.replace('(', "%28").replace(')', "%29").replace('<', "%3C").replace('>', "%3E");
    format!("https://identifiers.org/{encoded}")
}

/// Each identifier in a comment, with its address.
pub fn links(model: &Model) -> Vec<(Location, String)> {
    let mut links = Vec::new();
    for (line, text) in model.lines.iter().enumerate() {
        let Some(comment) = text.comment else { continue };
        for found in identifiers(text.slice(comment)) {
            let span = Span::new(comment.start() + found.start, comment.start() + found.end);
            links.push((Location { line, span }, address(text.slice(span))));
        }
    }
    links
}

/// Nothing in it is markup, nor a link that Markdown would find by itself.
fn escaped(text: &str, is_first: bool) -> String {
    let mut escaped = String::new();
    for (at, c) in text.char_indices() {
        let opens_a_list = is_first
            && ((at == 0 && "-+=".contains(c))
                || (".)".contains(c) && at > 0 && text[..at].bytes().all(|byte| byte.is_ascii_digit())));
        let is_in_address = (c == ':' && text[at..].starts_with("://"))
            || (c == '.' && text[..at].to_ascii_lowercase().ends_with("www"));
        if "\\`*_[]<>#|~&@$!".contains(c) || opens_a_list || is_in_address {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

pub fn as_markdown(comment: &str) -> String {
    let mut markdown = String::new();
    let mut done = 0;
    for found in identifiers(comment) {
        let identifier = &comment[found.clone()];
        markdown += &format!(
            "{}[{}]({})",
            escaped(&comment[done..found.start], done == 0),
            escaped(identifier, false),
            address(identifier)
        );
        done = found.end;
    }
    markdown + &escaped(&comment[done..], done == 0)
}

fn prose(line: &Line) -> Option<&str> {
    let comment = line.slice(line.comment?);
    let before_directive = if line.directive().is_some() { comment.split_once("bcsl:")?.0 } else { comment };
    // A row of dashes is a ruler, not a sentence.
    Some(before_directive.trim_start_matches(['/', '#']).trim()).filter(|text| text.contains(char::is_alphanumeric))
}

/// The comment beside a line, or else those right above it.
pub fn of_line(model: &Model, index: usize) -> Option<String> {
    let above = || {
        let comments = model.lines[..index].iter().rev().take_while(|line| line.comment.is_some() && !line.has_code());
        let lines = comments.take(MOST_LINES).filter_map(|line| prose(line)).collect_vec();
        Some(lines.into_iter().rev().join(" ")).filter(|text| !text.is_empty())
    };
    let text = prose(&model.lines[index]).map(String::from).or_else(above)?.replace(char::is_control, " ");
    Some(text.char_indices().nth(LONGEST).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end])))
}

/// A comment above several inits in a row is their heading, unless it cites a database's entry, as only that of one
/// agent would.
fn is_heading(model: &Model, index: usize, comment: &str) -> bool {
    let is_init = |index: usize| model.lines.get(index).is_some_and(|line| matches!(line.item, Item::Init(_)));
    let is_above = prose(&model.lines[index]).is_none();
    is_above && is_init(index) && is_init(index + 1) && identifiers(comment).next().is_none()
}

/// The documentation of agents: that of the signature, or else of the first init of the agent alone that has any.
pub fn of_agents(model: &Model, wanted: impl Fn(Name) -> bool) -> FxHashMap<Name, String> {
    let mut declared = FxHashMap::default();
    let mut started = FxHashMap::default();
    for (index, line) in model.lines.iter().enumerate() {
        let (found, name) = match &line.item {
            Item::Signature(signature) => (&mut declared, signature.name.name),
            Item::Init(init) if let [agent] = &*init.term.complex.agents => (&mut started, agent.name.name),
            _ => continue,
        };
        if wanted(name)
            && !found.contains_key(&name)
            && let Some(text) = of_line(model, index)
            && !is_heading(model, index, &text)
        {
            found.insert(name, text);
        }
    }
    started.extend(declared);
    started
}
