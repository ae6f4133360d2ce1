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

; Scaled and decimal arithmetic are plain arithmetic on integers that do not overflow.
define internal %value @fast.scaled_NAME(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %out = alloca %value
  %a.int = icmp eq i64 %ah, 1
  %b.int = icmp eq i64 %bh, 1
  %both.int = and i1 %a.int, %b.int
  %checked = call { i64, i1 } @llvm.CHECKED.with.overflow.i64(i64 %ab, i64 %bb)
  %overflows = extractvalue { i64, i1 } %checked, 1
  %is.exact = select i1 %overflows, i1 false, i1 %both.int
  br i1 %is.exact, label %exact, label %slow
exact:
  %integer = extractvalue { i64, i1 } %checked, 0
  %by.ints = call %value @pair(i64 1, i64 %integer)
  call void @give(ptr %out, %value %by.ints)
  br label %return
slow:
  %other = call %value @slow2(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @fast.decimal_NAME(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %result = call %value @fast.scaled_NAME(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) alwaysinline
  ret %value %result
}

; Vector arithmetic is plain arithmetic on two numbers.
define internal %value @fast.vector_NAME(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %out = alloca %value
  %a.tag = and i64 %ah, 255
  %b.tag = and i64 %bh, 255
  %a.from = sub i64 %a.tag, 1
  %b.from = sub i64 %b.tag, 1
  %a.number = icmp ult i64 %a.from, 3
  %b.number = icmp ult i64 %b.from, 3
  %both.numbers = and i1 %a.number, %b.number
  br i1 %both.numbers, label %plain, label %slow
plain:
  %by.numbers = call %value @NAME(ptr %site, i64 %a.tag, i64 %ab, i64 %b.tag, i64 %bb) alwaysinline
  call void @give(ptr %out, %value %by.numbers)
  br label %return
slow:
  %other = call %value @slow2(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}
