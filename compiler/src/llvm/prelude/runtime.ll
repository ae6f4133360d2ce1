; What the runtime exports besides the built-ins, and the structures that both sides use.
;
; A value is two words, a head and a body. The head's low byte is the tag:
; 0 unassigned, 1 exact number, 2 float, 4 null, 16 to 31 short text, 32 long text, 33 array.
; 3, 5 and 7 are read as 1 is: the rest of the head counts the decimals of the mantissa in the body.
; So an integer's whole head is 1. 6 is a number that only the runtime works on.

%value = type { i64, i64 }
; The site that is running, the innermost frame, the innermost link, the stack limit, whether
; there is output that has not been written, and the small text last divided into fields.
%state = type { ptr, ptr, ptr, i64, i8, %divided }
; The text's address with its delimiter in the top byte, a bit for the start of each field and for
; one past the last, and a copy of the text that starts at the second byte.
%divided = type { i64, i64, [80 x i8] }
; The caller's frame, the routine, its slots, its precision, COL1 and COL2.
%frame = type { ptr, ptr, ptr, i64, i64, i64 }
; The outer link, and the site of a GOSUB or CALL.
%link = type { ptr, ptr }
; The count, four times the debt plus 1 if divided and 2 if each byte is known to be a character,
; the bytes (null while unpacked), their length, their capacity, and the index.
%long = type { i32, i32, ptr, i64, i64, ptr }
; The count, the cells, the rows, the columns and the number of elements.
%matrix = type { i32, ptr, i64, i64, i64 }

@mvbc_state = external global %state

declare i32 @mvbc_main(i32, ptr, ptr)
declare i32 @mvbc_main_named(i32, ptr, ptr)
declare void @mvbc_register(ptr, i64)
declare ptr @mvbc_find_routine(ptr, i32, ptr, ptr)
declare ptr @mvbc_common(ptr, i64) cold
declare void @mvbc_grow_stack() cold
declare i64 @mvbc_try(ptr, ptr, ptr, ptr, i64)
declare void @mvbc_free(i64, i64)
declare void @mvbc_release_from(i64)
declare %value @mvbc_to_number(i64, i64, ptr, i64)
declare i64 @mvbc_to_integer(i64, i64, ptr, i64)
declare i64 @mvbc_order_of(i64, i64, i64, i64, ptr)
declare double @mvbc_to_float(i64, i64) memory(none) willreturn
declare zeroext i1 @mvbc_close(double, double) cold memory(none) willreturn
declare %value @mvbc_concatenate(ptr, i64)
declare void @mvbc_append(ptr, i64)
declare ptr @mvbc_element(ptr, ptr, i64)
declare noalias ptr @mvbc_plain_array(ptr, i64)
declare void @mvbc_out_of_range(i64, i64, i64, i64) cold noreturn
declare %value @mvbc_to_c_string(ptr, i64, ptr)
declare %value @mvbc_from_c_string(ptr)
declare void @mvbc_flush() cold
declare ptr @mvbc_find_c_function(ptr)

declare %value @mvbc_assigned(ptr)
declare %value @mvbc_logical(ptr)
declare %value @mvbc_whole(ptr)
declare %value @mvbc_loop_number(ptr)
declare %value @mvbc_add_numbers(i64, i64, i64, i64, ptr)
declare %value @mvbc_subtract_numbers(i64, i64, i64, i64, ptr)
declare %value @mvbc_multiply_numbers(i64, i64, i64, i64, ptr)
declare %value @mvbc_divide_numbers(i64, i64, i64, i64, ptr)
declare %value @mvbc_quotient_numbers(i64, i64, i64, i64, ptr)
declare %value @mvbc_remainder_numbers(i64, i64, i64, i64, ptr)

declare double @llvm.fabs.f64(double)
declare { i64, i1 } @llvm.sadd.with.overflow.i64(i64, i64)
declare { i64, i1 } @llvm.ssub.with.overflow.i64(i64, i64)
declare { i64, i1 } @llvm.smul.with.overflow.i64(i64, i64)
declare i64 @llvm.cttz.i64(i64, i1)
declare i32 @llvm.ctlz.i32(i32, i1)
declare i16 @llvm.ctpop.i16(i16)
declare i64 @llvm.umin.i64(i64, i64)
declare i64 @llvm.umax.i64(i64, i64)
declare i64 @llvm.scmp.i64.i64(i64, i64)
declare i64 @llvm.abs.i64(i64, i1)

!0 = !{!"branch_weights", i32 2000, i32 1}
!1 = !{!"branch_weights", i32 1, i32 2000}
!2 = !{i64 0, i64 8589934592}
!3 = !{!"branch_weights", i32 16, i32 1}
!4 = !{!"branch_weights", i32 3, i32 1}
