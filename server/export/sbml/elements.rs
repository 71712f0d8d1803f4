//! Elements of XML.

use std::io;

use super::math::Xml;

pub type Attributes<'a> = &'a [(&'a str, &'a str)];

pub fn empty(xml: &mut Xml, tag: &str, attributes: Attributes) -> io::Result<()> {
    xml.create_element(tag).with_attributes(attributes.iter().copied()).write_empty().map(drop)
}

pub fn element(
    xml: &mut Xml,
    tag: &str,
    attributes: Attributes,
    inside: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    xml.create_element(tag).with_attributes(attributes.iter().copied()).write_inner_content(inside).map(drop)
}
