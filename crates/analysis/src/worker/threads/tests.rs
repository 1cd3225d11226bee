use super::*;

struct Stop;

impl Monitor for Stop {
    fn progress(&mut self, _: &str, _: usize, _: usize) -> ControlFlow<()> {
        ControlFlow::Break(())
    }
}

#[test]
fn the_work_learns_that_its_monitor_wants_it_to_stop() {
    let (worker, (sender, ended)) = (Worker::new(Some(1), Spelling::R), mpsc::channel());
    let outcome = worker.run(&mut Stop, move |progress, _| {
        while !progress.is_stopped() {
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(sender.send(()))
    });
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(ended.recv(), Ok(()));
    let again = worker.run(&mut (), |progress, _| Ok(progress.is_stopped()));
    assert_eq!(again, Ok(false));
}

#[test]
fn a_panic_on_any_thread_becomes_an_error_and_the_next_run_works() {
    let worker = Worker::new(Some(3), Spelling::R);
    let broken = |_, _| Ok(rayon::join(|| 1, || Vec::<i32>::new().remove(7)));
    let error = worker.run(&mut (), broken).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Internal);
    assert!(error.to_string().contains('7'), "{error}");
    let threads = worker.run(&mut (), |_, _| Ok(rayon::current_num_threads()));
    assert_eq!(threads, Ok(3));
}

#[test]
fn work_that_cannot_look_at_the_flag_is_left_behind() {
    let mut worker = Worker::new(Some(1), Spelling::R);
    worker.patience = Duration::ZERO;
    let (_open, silent) = mpsc::channel::<()>();
    let outcome = worker.run(&mut Stop, move |_, _| Ok(silent.recv()));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
}
