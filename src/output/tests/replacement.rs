//! What becomes of the folder's earlier contents.

use super::*;

const OF_A_RUN: [&str; 9] = [
    "design.3mf",
    "design.dxf",
    "design.png",
    "design.stl",
    "design.svg",
    "design.vti",
    "history.csv",
    "report.html",
    "summary.json",
];

fn result_in(folder: &Path) -> [Vec<u8>; 9] {
    OF_A_RUN.map(|name| fs::read(folder.join(name)).unwrap())
}

fn folder_with_a_result() -> (tempfile::TempDir, [Vec<u8>; 9]) {
    let temporary = tempfile::tempdir().unwrap();
    run(temporary.path(), &solution(STRIP, &DENSITY)).unwrap();
    assert_eq!(names_in(temporary.path()), OF_A_RUN);
    let result = result_in(temporary.path());
    (temporary, result)
}

/// What a process that was killed now would leave behind. The lock dies with a process, and so is not copied.
fn copy_tree(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for name in names_in(from).into_iter().filter(|name| name != "lock") {
        if from.join(&name).is_dir() {
            copy_tree(&from.join(&name), &to.join(&name));
        } else {
            fs::copy(from.join(&name), to.join(&name)).unwrap();
        }
    }
}

#[test]
fn a_new_result_leaves_no_stale_file_and_spares_the_users() {
    let (temporary, earlier) = folder_with_a_result();
    let path = temporary.path();
    fs::write(path.join("notes.txt"), "mine").unwrap();
    let solid = solution(STRIP, &[1.0; 9]);
    let written = Folder::open(path).unwrap().finish(&model(STRIP), solid.clone(), &outcome(Status::Solved)).unwrap();
    assert_eq!(written.files, [path.join("summary.json"), path.join("design.vti"), path.join("report.html")]);
    assert_eq!(names_in(path), ["design.vti", "notes.txt", "previous", "report.html", "summary.json"]);
    assert_eq!(result_in(&path.join("previous")), earlier);

    fs::write(path.join("previous/notes.txt"), "mine too").unwrap();
    run(path, &solid).unwrap();
    assert_eq!(names_in(&path.join("previous")), [".trabec", "design.vti", "notes.txt", "report.html", "summary.json"]);
}

#[test]
fn a_failed_run_puts_the_earlier_result_back() {
    let (temporary, earlier) = folder_with_a_result();
    let path = temporary.path();
    let mut folder = Folder::open(path).unwrap();
    folder.record(&lines(77.0)).unwrap();
    assert!(!path.join("summary.json").exists());
    drop(folder);
    assert_eq!(result_in(path), earlier);
    assert_eq!(names_in(path).len(), OF_A_RUN.len() + 1);
    assert!(fs::read_to_string(path.join("history.failed.csv")).unwrap().contains("\n1,77.0,"));

    run(path, &solution(STRIP, &DENSITY)).unwrap();
    assert!(!path.join("history.failed.csv").exists());
}

#[test]
fn the_next_run_undoes_a_killed_one() {
    let (temporary, earlier) = folder_with_a_result();
    let mut folder = Folder::open(temporary.path()).unwrap();
    folder.record(&lines(77.0)).unwrap();
    let moments: [fn(&Path); 3] = [
        |_| {},
        // While the new files were being put in place.
        |path| fs::write(path.join("design.png"), "new").unwrap(),
        // While the earlier ones were being set aside.
        |path| {
            fs::rename(path.join("previous/history.csv"), path.join("history.csv")).unwrap();
            fs::rename(path.join(".trabec-work/replacing"), path.join(".trabec-work/moving")).unwrap();
        },
    ];
    for moment in moments {
        let killed = tempfile::tempdir().unwrap();
        copy_tree(temporary.path(), killed.path());
        moment(killed.path());
        assert_eq!(read_design(killed.path(), &STRIP, Fit::Same).unwrap().density, DENSITY);
        let _next = Folder::open(killed.path()).unwrap();
        assert_eq!(result_in(killed.path()), earlier);
    }
}

#[test]
fn a_design_can_be_analyzed_into_its_own_folder() {
    let (temporary, earlier) = folder_with_a_result();
    let path = temporary.path();
    let folder = Folder::open(path).unwrap();
    let design = read_design(path, &STRIP, Fit::Same).unwrap();
    folder.finish(&model(STRIP), solution(STRIP, &design.density), &outcome(Status::Solved)).unwrap();
    assert_eq!(read_design(path, &STRIP, Fit::Same).unwrap(), design);
    assert!(path.join("design.stl").exists() && !path.join("history.csv").exists());
    assert_eq!(result_in(&path.join("previous")), earlier);
}

#[test]
fn a_folder_that_cannot_be_used_is_refused_at_once() {
    let temporary = tempfile::tempdir().unwrap();
    let path = temporary.path();
    let first = Folder::open(path).unwrap();
    assert!(refusal(Folder::open(path)).contains("another run"));
    drop(first);

    fs::create_dir(path.join("previous")).unwrap();
    let users = path.join("previous/summary.json");
    fs::write(&users, "mine").unwrap();
    assert!(refusal(Folder::open(path)).contains("`previous`"));
    assert!(refusal(Folder::open(&users)).contains("not a folder"));
    refusal(Folder::open(&users.join("inner")));
    assert_eq!(names_in(path), ["previous"]);
}

#[test]
fn a_file_that_cannot_be_written_leaves_the_earlier_result() {
    let (temporary, earlier) = folder_with_a_result();
    let too_far_for_stl = Grid { origin: [1e40, 0.0, 0.0], ..STRIP };
    assert!(matches!(run(temporary.path(), &solution(too_far_for_stl, &DENSITY)), Err(Error::Failed(_))));
    assert_eq!(result_in(temporary.path()), earlier);
    assert_eq!(names_in(temporary.path()).len(), OF_A_RUN.len() + 1);
}
