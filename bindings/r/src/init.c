/* Registers the functions of src/rust and text.c with R. */
#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <Rinternals.h>

/* savvy marks a failure in the lowest bit, so that R jumps only once no Rust frame is left. */
static SEXP unmarked(SEXP result) {
  if (((uintptr_t)result & 1) == 0) {
    return result;
  }
  SEXP failure = (SEXP)((uintptr_t)result - 1);
  if (TYPEOF(failure) != CHARSXP) {
    R_ContinueUnwind(failure);
  }
  Rf_errorcall(R_NilValue, "%s", CHAR(failure));
}

#define ROUTINE(name, parameters, arguments) \
  SEXP epifit_##name parameters;             \
  static SEXP call_##name parameters { return unmarked(epifit_##name arguments); }

ROUTINE(catalogue, (void), ())
ROUTINE(spell, (SEXP text), (text))
ROUTINE(compare, (SEXP fits), (fits))
ROUTINE(start_request, (SEXP request, SEXP call, SEXP tables), (request, call, tables))
ROUTINE(start_prediction, (SEXP job, SEXP what, SEXP people), (job, what, people))
ROUTINE(start_fault, (void), ())
ROUTINE(start_figures, (SEXP job), (job))
ROUTINE(start_page, (SEXP job, SEXP path), (job, path))
ROUTINE(poll_job, (SEXP job), (job))
ROUTINE(stop_job, (SEXP job), (job))
ROUTINE(collect, (SEXP job), (job))

SEXP call_join_text(SEXP strings);

#define ENTRY(name, count) {#name, (DL_FUNC)&call_##name, count}

static const R_CallMethodDef routines[] = {
    ENTRY(catalogue, 0),  ENTRY(spell, 1),    ENTRY(start_request, 3), ENTRY(start_figures, 1),
    ENTRY(start_page, 2), ENTRY(poll_job, 1), ENTRY(stop_job, 1),      ENTRY(collect, 1),
    ENTRY(join_text, 1),  ENTRY(compare, 1),  ENTRY(start_fault, 0),   ENTRY(start_prediction, 3),
    {NULL, NULL, 0}};

void R_init_epifit(DllInfo *library) {
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
