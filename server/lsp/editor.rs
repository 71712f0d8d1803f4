//! Notices that the editor's process has ended without a word.

use std::time::Duration;

use sysinfo::{Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

/// One sample can fail on a busy system.
const SAMPLES_OF_ABSENCE: usize = 3;
const BETWEEN_SAMPLES: Duration = Duration::from_millis(500);

/// `Dead` is no sign of death: macOS reports it for an uninterruptible wait.
fn is_alive(status: Option<ProcessStatus>) -> bool {
    status.is_some_and(|status| status != ProcessStatus::Zombie)
}

#[derive(Default)]
struct Watch {
    absences: usize,
}

impl Watch {
    fn is_gone_after(&mut self, sample: Option<ProcessStatus>) -> bool {
        self.absences = if is_alive(sample) { 0 } else { self.absences + 1 };
        self.absences >= SAMPLES_OF_ABSENCE
    }
}

/// An editor in another container has a number that means nothing here, so only one that is seen alive is watched.
pub fn when_gone(editor: u32, then: impl FnOnce() + Send + 'static) {
    let pid = Pid::from_u32(editor);
    let mut system = System::new();
    let mut sample = move || {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), true, nothing);
        system.process(pid).map(|process| process.status())
    };
    if is_alive(sample()) {
        tokio::spawn(async move {
            let mut watch = Watch::default();
            while !watch.is_gone_after(sample()) {
                tokio::time::sleep(BETWEEN_SAMPLES).await;
            }
            log::info!("the editor is gone");
            then();
        });
    }
}

#[cfg(test)]
#[test]
fn only_several_absences_in_a_row_end_the_server() {
    use ProcessStatus::{Dead, Run, Zombie};
    let samples = [None, Some(Run), Some(Dead), Some(Dead), Some(Dead), None, Some(Zombie), None];
    let mut watch = Watch::default();
    assert_eq!(samples.into_iter().position(|sample| watch.is_gone_after(sample)), Some(7));
}
