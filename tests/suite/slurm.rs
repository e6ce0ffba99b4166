//! The job-array script on a real one-node Slurm, which the test starts on loopback and stops again.
//!
//! It needs root and Debian's slurmctld, slurmd, slurm-client and munge:
//! `cargo test --test suite slurm -- --ignored`.
#![cfg(target_os = "linux")]

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::common::{ROOT, Run, protograph_in};
use crate::runs::{frames_in, points, wait_until};

struct Cluster {
    folder: TempDir,
    ports: [u16; 2],
    servers: Vec<Child>,
}

impl Cluster {
    fn start() -> Self {
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let ports = listeners.map(|listener| listener.local_addr().unwrap().port());
        let mut cluster = Self {
            folder: tempfile::tempdir().unwrap(),
            ports,
            servers: Vec::new(),
        };
        // munged wants its socket to be within everyone's reach.
        fs::set_permissions(&cluster.folder, fs::Permissions::from_mode(0o755)).unwrap();
        let root = cluster.folder.path().display().to_string();
        let [controller_port, node_port] = ports;
        let settings = format!(
            "ClusterName=test
             SlurmctldHost=localhost(127.0.0.1)
             SlurmctldPort={controller_port}
             SlurmdPort={node_port}
             CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
             AuthInfo=socket={root}/munge.socket
             SlurmUser=root
             StateSaveLocation={root}/state
             SlurmdSpoolDir={root}/spool
             SlurmctldPidFile={root}/slurmctld.pid
             SlurmdPidFile={root}/slurmd.pid
             ProctrackType=proctrack/linuxproc
             TaskPlugin=task/none
             MpiDefault=none
             SelectType=select/cons_tres
             SelectTypeParameters=CR_CPU
             SchedulerParameters=sched_interval=1,batch_sched_delay=0
             SlurmdParameters=config_overrides
             NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
             PartitionName=all Nodes=localhost Default=YES State=UP\n"
        );
        fs::write(cluster.path("slurm.conf"), settings).unwrap();

        cluster
            .run(
                "mungekey",
                &["--create", "--keyfile", &format!("{root}/munge.key")],
            )
            .ok();
        let files = [
            ("key-file", "key"),
            ("socket", "socket"),
            ("pid-file", "pid"),
            ("seed-file", "seed"),
        ];
        let files = files.map(|(flag, name)| format!("--{flag}={root}/munge.{name}"));
        cluster.serve(&format!("munged --foreground {}", files.join(" ")));
        wait_until("munged listens", || cluster.path("munge.socket").exists());
        cluster.serve("slurmctld -D");
        cluster.serve("slurmd -D");
        wait_until("the node is idle", || {
            cluster.run("sinfo", &["-h", "-o", "%T"]).stdout.trim() == "idle"
        });
        cluster
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder).stdin(Stdio::null());
        command.env("SLURM_CONF", self.path("slurm.conf"));
        command.env("PROTOGRAPH", env!("CARGO_BIN_EXE_protograph"));
        command
    }

    /// Slurm listens on the address of the host's name, so each server is told that this is `localhost`.
    fn serve(&mut self, line: &str) {
        let mut command = self.command("unshare");
        command.args([
            "--uts",
            "sh",
            "-c",
            &format!("hostname localhost && exec {line}"),
        ]);
        self.servers.push(command.spawn().unwrap());
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Run {
        let output = self.command(program).args(arguments).output();
        output
            .unwrap_or_else(|error| panic!("{program}: {error}"))
            .into()
    }

    fn is_empty(&self) -> bool {
        self.run("squeue", &["-h"]).stdout.is_empty()
    }

    fn assert_listens_on_loopback_only(&self) {
        let sockets = ["/proc/net/tcp", "/proc/net/tcp6"]
            .map(|table| fs::read_to_string(table).unwrap_or_default());
        for port in self.ports {
            let suffix = format!(":{port:04X}");
            let local = sockets
                .iter()
                .flat_map(|table| table.lines())
                .filter_map(|line| line.split_whitespace().nth(1));
            let addresses: Vec<&str> = local
                .filter_map(|address| address.strip_suffix(&suffix))
                .collect();
            assert!(
                !addresses.is_empty() && addresses.iter().all(|&address| address == "0100007F"),
                "{addresses:?}"
            );
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.servers.len() == 3 && !self.is_empty() {
            self.run("scancel", &["--partition=all"]);
            let _ = (0..300).any(|_| self.is_empty());
        }
        for mut server in self.servers.drain(..).rev() {
            let _ = kill_process(Pid::from_child(&server), Signal::TERM);
            let _ = server.wait();
        }
    }
}

#[test]
#[ignore = "needs root, Slurm and munge"]
fn a_job_array_with_a_cancelled_task_gives_the_counts_of_one_run() {
    let cluster = Cluster::start();
    cluster.assert_listens_on_loopback_only();
    let script = Path::new(ROOT).join("docs/simulate-array.sh");
    let flags = [
        "-p",
        "2 + x^2; 2 + x",
        "--windows",
        "5,bp",
        "-e",
        "0.44,0.46",
        "--frames",
        "60000",
    ];
    let submit = || {
        let arguments = [&[script.to_str().unwrap(), "my runs", "3"], &flags[..]].concat();
        cluster.run("sh", &arguments).ok().stdout
    };

    let array = submit().split_whitespace().nth(1).unwrap().to_owned();
    let cancelled = cluster.path("my runs/shard-1.json");
    wait_until("task 1 has a checkpoint", || frames_in(&cancelled) > 0);
    cluster.run("scancel", &[&format!("{array}_1")]).ok();
    wait_until("the first jobs end", || cluster.is_empty());
    let log = |name: &str| fs::read_to_string(cluster.path("my runs").join(name)).unwrap();
    assert!(
        log("merge.log").contains("shard 1 of 3 is unfinished"),
        "{}",
        log("merge.log")
    );
    assert!(
        log("shard-1.log").contains("the same command resumes"),
        "{}",
        log("shard-1.log")
    );
    assert!(!cluster.path("my runs/run.json").exists());

    submit();
    wait_until("the second jobs end", || cluster.is_empty());
    protograph_in(
        cluster.folder.path(),
        &[&["simulate", "--output", "whole.json"], &flags[..]].concat(),
    )
    .ok();
    assert_eq!(
        points(&cluster.path("my runs/run.json")),
        points(&cluster.path("whole.json"))
    );
    assert!(cluster.path("my runs/run.svg").exists());
}
