; The pattern for add, subtract and multiply: integers stay exact until they overflow.
; NAME, CHECKED and FLOAT are filled in for each.

define internal %value @NAME(ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %out = alloca %value
  %a.int = icmp eq i64 %ah, 1
  br i1 %a.int, label %second, label %floats
second:
  %b.int = icmp eq i64 %bh, 1
  br i1 %b.int, label %ints, label %floats
ints:
  %checked = call { i64, i1 } @llvm.CHECKED.with.overflow.i64(i64 %ab, i64 %bb)
  %overflows = extractvalue { i64, i1 } %checked, 1
  br i1 %overflows, label %floats, label %exact, !prof !1
exact:
  %integer = extractvalue { i64, i1 } %checked, 0
  %by.ints = call %value @pair(i64 1, i64 %integer)
  call void @give(ptr %out, %value %by.ints)
  br label %return
floats:
  %a = call double @as_float(i64 %ah, i64 %ab)
  %b = call double @as_float(i64 %bh, i64 %bb)
  %float = FLOAT double %a, %b
  %by.floats = call %value @float_unless_null(double %float, i64 %ah, i64 %bh)
  call void @give(ptr %out, %value %by.floats)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}
