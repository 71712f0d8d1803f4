//! A species as BioNetGen or PySB writes it: `L(r!1).R(l!1,Y~P)`, or `L(r=1) % R(l=1, Y='P')`.

#[derive(Debug, Default, PartialEq)]
pub struct Component<'t> {
    pub name: &'t str,
    pub state: Option<&'t str>,
    pub bonds: Vec<&'t str>,
}

#[derive(Debug, PartialEq)]
pub struct Molecule<'t> {
    pub name: &'t str,
    pub components: Vec<Component<'t>>,
    pub compartment: Option<&'t str>,
}

struct Reader<'t>(&'t str);

impl<'t> Reader<'t> {
    fn takes(&mut self, sign: &str) -> bool {
        self.0.trim_start().strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self) -> Option<&'t str> {
        let text = self.0.trim_start();
        let (word, rest) =
            text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len()));
        self.0 = rest;
        Some(word).filter(|word| word.contains(|c| c != '_'))
    }

    fn name(&mut self) -> Option<&'t str> {
        self.word().filter(|word| !word.starts_with(char::is_numeric))
    }

    /// PySB's `None`, `1`, `'P'`, `('P', 1)` or `[1, 2]`.
    fn value(&mut self, component: &mut Component<'t>) -> Option<()> {
        let closer =
            [("(", ")"), ("[", "]")].into_iter().find(|(opener, _)| self.takes(opener)).map(|(_, closer)| closer);
        loop {
            if self.takes("'") || self.takes("u'") {
                component.state = Some(self.word()?);
                self.takes("'").then_some(())?;
            } else {
                component.bonds.extend(Some(self.word()?).filter(|word| *word != "None"));
            }
            if closer.is_none_or(|closer| self.takes(closer)) {
                return Some(());
            }
            self.takes(",").then_some(())?;
        }
    }

    fn component(&mut self) -> Option<Component<'t>> {
        let mut component = Component { name: self.name()?, ..Component::default() };
        if self.takes("=") {
            self.value(&mut component)?;
        }
        loop {
            if self.takes("~") {
                component.state = Some(self.word()?);
            } else if self.takes("!") {
                component.bonds.push(self.word()?);
            } else {
                return Some(component);
            }
        }
    }

    fn molecule(&mut self, around: Option<&'t str>) -> Option<Molecule<'t>> {
        let name = self.name()?;
        self.takes("(").then_some(())?;
        let mut components = Vec::new();
        while !self.takes(")") {
            components.push(self.component()?);
            self.takes(",");
        }
        let compartment = if self.takes("@") || self.takes("**") { self.word() } else { around };
        Some(Molecule { name, components, compartment })
    }
}

/// None unless all of the text is one species.
pub fn parse(text: &str) -> Option<Vec<Molecule<'_>>> {
    let mut reader = Reader(text);
    let around = if reader.takes("@") { reader.word() } else { None };
    while reader.takes(":") || reader.takes("$") {}
    let mut molecules = vec![reader.molecule(around)?];
    while reader.takes(".") || reader.takes("%") {
        molecules.push(reader.molecule(around)?);
    }
    reader.0.trim().is_empty().then_some(molecules)
}
