use super::*;

/// Stops the work once it has reached a task whose name holds these words.
struct StopAt(&'static str);

impl Monitor for StopAt {
    fn progress(&mut self, task: &str, _: usize, _: usize) -> ControlFlow<()> {
        match task.contains(self.0) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

#[test]
fn a_panic_on_any_thread_becomes_an_error_and_the_next_run_works() {
    let worker = Worker::new(Some(3), Spelling::R);
    let broken = |_| Ok(rayon::join(|| 1, || Vec::<i32>::new().remove(7)));
    let error = worker.run(&mut (), broken).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Internal);
    assert!(error.to_string().contains('7'), "{error}");
    let threads = worker.run(&mut (), |_| Ok(rayon::current_num_threads()));
    assert_eq!(threads, Ok(3));
}

#[test]
fn work_that_cannot_look_at_the_flag_is_left_behind() {
    let mut worker = Worker::new(Some(1), Spelling::R);
    worker.patience = Duration::ZERO;
    let (_open, silent) = mpsc::channel::<()>();
    let outcome = worker.run(&mut StopAt(""), move |_| Ok(silent.recv()));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
}
