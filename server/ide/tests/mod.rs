mod completion;
mod diagnostics;
mod everywhere;
mod highlight;
mod hover;
mod navigation;
mod properties;
mod settings;
