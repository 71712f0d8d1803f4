//! Time and memory of whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone, Copy)]
pub struct Cost {
    pub milliseconds: f64,
    pub megabytes: f64,
}

pub fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) * percent / 100]
}

pub fn milliseconds(task: impl FnOnce()) -> f64 {
    let start = Instant::now();
    task();
    start.elapsed().as_secs_f64() * 1e3
}

const MEASURE: &str = "--measure";

/// The medians of `runs` runs, output discarded. A child's peak memory counts that of its parent, so
/// the command is started by a fresh, small copy of this program.
pub fn cost(command: &Command, runs: usize) -> Cost {
    let mut measurer = Command::new(std::env::current_exe().unwrap());
    measurer.arg(MEASURE).arg(command.get_program()).args(command.get_args()).stderr(Stdio::inherit());
    measurer.current_dir(command.get_current_dir().unwrap_or(".".as_ref()));
    let run = |_| serde_json::from_slice::<(f64, f64)>(&measurer.output().unwrap().stdout).unwrap();
    let (times, sizes) = (0..runs).map(run).unzip();
    Cost { milliseconds: percentile(times, 50), megabytes: percentile(sizes, 50) }
}

/// The other half of `cost`.
pub fn measure_if_asked() -> bool {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let Some([program, arguments @ ..]) = arguments.strip_prefix(&[MEASURE.into()]) else { return false };
    let mut bytes = 0;
    let time = milliseconds(|| {
        let child = Command::new(program).args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let usage = child.and_then(wait4::Wait4::wait4).unwrap();
        assert!(usage.status.success(), "{program:?} {arguments:?}");
        bytes = usage.rusage.maxrss;
    });
    println!("[{time}, {}]", bytes as f64 / 1e6);
    true
}

pub fn resident_megabytes(pid: u32) -> f64 {
    let pid = sysinfo::Pid::from_u32(pid);
    let mut system = sysinfo::System::new();
    system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&[pid]), true);
    system.process(pid).unwrap().memory() as f64 / 1e6
}
