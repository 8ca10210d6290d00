//! Whether this process is one of several that `mpirun` or `srun` started.

use std::time::Duration;

use super::Place;

/// The variables with the count and the rank: of Open MPI, of MPICH and its kin, and of Slurm.
const SIGNS: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

/// Set where each process has a case of its own.
const ALONE: &str = "TRABEC_ALONE";

/// `None` for a process on its own.
pub fn launched() -> Option<Place> {
    among(|name| std::env::var(name).ok())
}

impl Place {
    /// For ranks that have no wire between them. A launcher kills all as soon as one exits with an error.
    pub fn let_first_speak(self) {
        if self.rank > 0 {
            std::thread::sleep(Duration::from_secs(2));
        }
    }
}

fn among(variable: impl Fn(&str) -> Option<String>) -> Option<Place> {
    let number = |name| variable(name)?.trim().parse().ok();
    let place = SIGNS.iter().find_map(|&[count, rank]| Some(Place { count: number(count)?, rank: number(rank)? }));
    place.filter(|place| place.count > 1 && variable(ALONE).is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_innermost_launcher_counts() {
        let of = |set: &[(&str, &str)]| {
            let place = among(|name| set.iter().find(|entry| entry.0 == name).map(|entry| entry.1.into()));
            place.map(|place| [place.rank, place.count])
        };
        let (slurm, open) = (
            [("SLURM_STEP_NUM_TASKS", "2"), ("SLURM_PROCID", "1")],
            [("OMPI_COMM_WORLD_SIZE", "8"), ("OMPI_COMM_WORLD_RANK", "5")],
        );
        assert_eq!([of(&[]), of(&slurm), of(&[slurm, open].concat())], [None, Some([1, 2]), Some([5, 8])]);
        assert_eq!(of(&[("PMI_SIZE", "1"), ("PMI_RANK", "0")]), None);
        assert_eq!(of(&[open[0], open[1], (ALONE, "1")]), None);
    }
}
