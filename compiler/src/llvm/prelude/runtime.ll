; What the runtime exports besides the built-ins, and the structures that both sides use.
;
; A value is two words, a head and a body. The head's low byte is the tag:
; 0 unassigned, 1 integer, 2 float, 3 decimal, 4 null, 16 to 31 short text, 32 long text, 33 array.

%value = type { i64, i64 }
; The site that is running, the innermost frame, the innermost link, and the stack limit.
%state = type { ptr, ptr, ptr, i64 }
; The caller's frame, the routine, its slots, its precision, COL1 and COL2.
%frame = type { ptr, ptr, ptr, i64, i64, i64 }
; The outer link, and the site of a GOSUB or CALL.
%link = type { ptr, ptr }
; The count, the debt, the bytes (null while unpacked), their length, their capacity, and the index.
%long = type { i32, i32, ptr, i64, i64, ptr }
; The count, the cells, the rows and the columns.
%matrix = type { i32, ptr, i64, i64 }

@mvbc_state = external global %state

declare i32 @mvbc_main(i32, ptr, ptr)
declare void @mvbc_register(ptr, i64)
declare ptr @mvbc_find_routine(ptr, i32, ptr)
declare ptr @mvbc_common(ptr, i64) cold
declare void @mvbc_grow_stack() cold
declare i64 @mvbc_try(ptr, ptr, ptr, ptr, i64)
declare void @mvbc_free(i64, i64)
declare void @mvbc_release_from(i64)
declare %value @mvbc_to_number(ptr, i64)
declare %value @mvbc_to_integer(ptr, i64)
declare zeroext i1 @mvbc_close(double, double) cold memory(none) willreturn
declare %value @mvbc_concatenate(ptr, i64)
declare void @mvbc_append(ptr, i64)
declare ptr @mvbc_element(ptr, ptr, i64)
declare noalias ptr @mvbc_plain_array(ptr, i64)
declare void @mvbc_out_of_range(i64, i64, i64, i64) cold noreturn
declare %value @mvbc_to_c_string(ptr, i64, ptr)
declare %value @mvbc_from_c_string(ptr)
declare void @mvbc_before_c()
declare ptr @mvbc_find_c_function(ptr)

declare %value @mvbc_assigned(ptr)
declare %value @mvbc_logical(ptr)
declare %value @mvbc_order(ptr, ptr)
declare %value @mvbc_whole(ptr)
declare %value @mvbc_loop_number(ptr)
declare %value @mvbc_divide(ptr, ptr)
declare %value @mvbc_remainder(ptr, ptr)

declare double @llvm.fabs.f64(double)
declare { i64, i1 } @llvm.sadd.with.overflow.i64(i64, i64)
declare { i64, i1 } @llvm.ssub.with.overflow.i64(i64, i64)
declare { i64, i1 } @llvm.smul.with.overflow.i64(i64, i64)
declare i32 @llvm.cttz.i32(i32, i1)

!0 = !{!"branch_weights", i32 2000, i32 1}
!1 = !{!"branch_weights", i32 1, i32 2000}
