//! The value of `--shard`, typed or taken from a Slurm job array.

use crate::simulation::Shard;

/// Reads `I/N`, `slurm/N` or `slurm`.
pub fn parse(text: &str) -> Result<Shard, String> {
    resolve(text, |name| std::env::var(name).ok()?.trim().parse().ok())
}

fn resolve(text: &str, variable: impl Fn(&str) -> Option<u32>) -> Result<Shard, String> {
    let Some(rest) = text.trim().strip_prefix("slurm") else {
        return text.parse::<Shard>().map_err(|error| error.to_string());
    };
    let number = |name: &str| {
        let name = format!("SLURM_ARRAY_TASK_{name}");
        variable(&name).ok_or(format!("{name} is not set: this is no task of a job array"))
    };
    let task = number("ID")?;
    if !rest.is_empty() {
        return (format!("{task}{rest}").parse::<Shard>())
            .map_err(|error| format!("this is task {task}, and {error}"));
    }
    // An array that runs a few tasks again describes only those, and must not pass for the whole.
    let (first, last, count) = (number("MIN")?, number("MAX")?, number("COUNT")?);
    let whole = first <= 1 && count > 1 && last.checked_sub(first) == Some(count - 1);
    (task.checked_sub(first).filter(|_| whole))
        .and_then(|index| Shard::new(index, count).ok())
        .ok_or_else(|| {
            format!(
                "tasks {first} to {last} ({count} in all) do not look like a whole array: \
                 number the tasks from 0 and give the number of shards, as in slurm/8"
            )
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_array(text: &str, task: u32, tasks: &[u32]) -> Option<String> {
        let variable = |name: &str| match name.strip_prefix("SLURM_ARRAY_TASK_")? {
            "ID" => Some(task),
            "MIN" => tasks.first().copied(),
            "MAX" => tasks.last().copied(),
            _ => Some(tasks.len() as u32),
        };
        resolve(text, variable).ok().map(|shard| shard.to_string())
    }

    #[test]
    fn a_whole_array_gives_the_share() {
        assert_eq!(in_array("slurm", 2, &[0, 1, 2, 3]).unwrap(), "2/4");
        assert_eq!(in_array("slurm", 2, &[1, 2, 3]).unwrap(), "1/3");
        assert_eq!(in_array("1/5", 2, &[0, 1, 2]).unwrap(), "1/5");
    }

    #[test]
    fn tasks_that_run_again_keep_their_share_or_are_refused() {
        for tasks in [&[0][..], &[1], &[2], &[2, 3], &[0, 2], &[1, 3]] {
            assert_eq!(in_array("slurm", tasks[0], tasks), None);
            assert_eq!(
                in_array("slurm/4", tasks[0], tasks).unwrap(),
                format!("{}/4", tasks[0])
            );
        }
        assert_eq!(in_array("slurm/4", 4, &[4]), None);
        assert!(
            resolve("slurm", |_| None)
                .unwrap_err()
                .contains("job array")
        );
    }
}
