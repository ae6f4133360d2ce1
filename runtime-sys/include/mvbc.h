/* The C interface of mvbc: for C that BASIC calls, and for programs that call BASIC.
 * `mvbc flags` prints what a C build needs.
 *
 * Threads: in a host, any thread may call, and calls run one at a time. In a BASIC executable, only
 * the thread that BASIC called may.
 */
#ifndef MVBC_H
#define MVBC_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A BASIC variable. DEFC passes one for each VAR. */
typedef struct mvbc_var mvbc_var;

/* What a function that returns a status gives. */
enum {
    MVBC_FAULT = -1,    /* a fatal BASIC error or ABORT; see mvbc_error */
    MVBC_OK = 0,
    MVBC_NOT_FOUND = 1, /* where BASIC takes ELSE */
    MVBC_LOCKED = 2,
    MVBC_STOPPED = 3    /* the routine ran STOP */
};

enum { MVBC_IM = 255, MVBC_FM = 254, MVBC_VM = 253, MVBC_SM = 252, MVBC_TM = 251 };

/* The message of this thread's last fault, until its next one. */
const char *mvbc_error(void);
/* The dialect whose rules a host's own calls follow; "jbase" at first. */
int mvbc_set_dialect(const char *name);
/* STATUS(). */
int64_t mvbc_status(void);

/* Variables */

/* A variable that holds the empty string. Free only those that you made. */
mvbc_var *mvbc_var_new(void);
void mvbc_var_free(mvbc_var *variable);

/* A terminated copy of the text, which lasts for the next 63 calls of this function.
 * `length` may be NULL. */
const char *mvbc_get_text(const mvbc_var *variable, size_t *length);
int64_t mvbc_get_int(const mvbc_var *variable);
double mvbc_get_float(const mvbc_var *variable);
int mvbc_is_null(const mvbc_var *variable);
int mvbc_is_assigned(const mvbc_var *variable);

/* These and all that follow give a status. */
int mvbc_set_text(mvbc_var *variable, const char *text, size_t length);
int mvbc_set_string(mvbc_var *variable, const char *text);
int mvbc_set_int(mvbc_var *variable, int64_t number);
int mvbc_set_float(mvbc_var *variable, double number);
int mvbc_set_null(mvbc_var *variable);
int mvbc_copy(mvbc_var *target, const mvbc_var *source);

/* Dynamic arrays: a position of 0 is left out, and -1 appends. */

int mvbc_get_element(mvbc_var *result, const mvbc_var *array, int64_t field, int64_t value, int64_t subvalue);
int mvbc_set_element(mvbc_var *array, int64_t field, int64_t value, int64_t subvalue, const mvbc_var *element);
int mvbc_insert_element(mvbc_var *array, int64_t field, int64_t value, int64_t subvalue, const mvbc_var *element);
int mvbc_delete_element(mvbc_var *array, int64_t field, int64_t value, int64_t subvalue);
/* Gives the count, not a status. */
int64_t mvbc_dcount(const mvbc_var *array, int delimiter);

/* Conversions */

int mvbc_oconv(mvbc_var *result, const mvbc_var *value, const char *code);
int mvbc_iconv(mvbc_var *result, const mvbc_var *value, const char *code);
int mvbc_fmt(mvbc_var *result, const mvbc_var *value, const char *mask);

/* Routines are found as CALL finds them. When one faults or stops, a host's open transaction is
 * rolled back and its locks are released. */

int mvbc_load(const char *path);
int mvbc_call(const char *name, size_t count, mvbc_var *const *arguments);
int mvbc_call_function(mvbc_var *result, const char *name, size_t count, mvbc_var *const *arguments);
/* `output` captures what the command shows, and may be NULL. */
int mvbc_execute(const char *command, mvbc_var *output);

/* Files, select lists and transactions */

int mvbc_open(mvbc_var *file, const char *name);
int mvbc_read(mvbc_var *record, const mvbc_var *file, const mvbc_var *id);
/* Takes an update lock. Without `wait`, gives MVBC_LOCKED if another process holds one. */
int mvbc_readu(mvbc_var *record, const mvbc_var *file, const mvbc_var *id, int wait);
int mvbc_write(const mvbc_var *record, const mvbc_var *file, const mvbc_var *id);
int mvbc_delete_record(const mvbc_var *file, const mvbc_var *id);
int mvbc_release(const mvbc_var *file, const mvbc_var *id);
/* `source` is a file or a dynamic array. */
int mvbc_select(mvbc_var *list, const mvbc_var *source);
/* A `list` of NULL is the default list, as a command leaves it. */
int mvbc_readnext(mvbc_var *id, const mvbc_var *list);
int mvbc_begin(void);
int mvbc_commit(void);
int mvbc_rollback(void);

#ifdef __cplusplus
}
#endif

#endif
