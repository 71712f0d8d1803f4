mod completion;
mod diagnostics;
mod everywhere;
mod export;
mod hover;
mod navigation;
mod properties;
mod settings;
