//! What people write in comments: the database identifiers in it, and its spelling in Markdown.

use std::ops::Range;

/// The databases that modellers cite, by their prefixes at identifiers.org.
const DATABASES: &str = "arxiv biomodels.db bigg.metabolite bigg.reaction brenda bto cas chebi chembl.compound cl doi doid \
    drugbank ec-code efo ensembl fma go hgnc hmdb intact interpro kegg.compound kegg.drug kegg.genes kegg.orthology \
    kegg.pathway kegg.reaction mesh metanetx.chemical metanetx.reaction mgi mim mod ncbigene ncit omim pdb pfam pirsf pmc \
    pr pubchem.compound pubchem.substance pubmed reactome refseq rhea sabiork.reaction sbo sgd so taxonomy uberon uniprot \
    wikipathways";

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
pub fn identifiers(text: &str) -> impl Iterator<Item = Range<usize>> {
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
pub fn address(identifier: &str) -> String {
    let encoded = identifier.replace('(', "%28").replace(')', "%29").replace('<', "%3C").replace('>', "%3E");
    format!("https://identifiers.org/{encoded}")
}

/// Nothing in it is markup, nor a link that Markdown would find by itself.
pub fn escaped(text: &str, is_first: bool) -> String {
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
