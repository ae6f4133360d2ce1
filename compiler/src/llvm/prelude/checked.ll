; The pattern for add, subtract and multiply. NAME, CHECKED and FLOAT are filled in for each.

; In binary arithmetic, integers stay exact until they overflow.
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

; On two exact numbers. The result is unassigned unless it is exact and has no more than `most`.
define internal %value @exact_NAME(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most) alwaysinline {
  %out = alloca %value
  %operands = alloca %value
  %head = call i64 @operands_to_NAME(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most, ptr %operands)
  %fits = icmp ne i64 %head, 0
  br i1 %fits, label %operate, label %none, !prof !0
operate:
  %y.at = getelementptr i64, ptr %operands, i64 1
  %x = load i64, ptr %operands
  %y = load i64, ptr %y.at
  %checked = call { i64, i1 } @llvm.CHECKED.with.overflow.i64(i64 %x, i64 %y)
  %overflows = extractvalue { i64, i1 } %checked, 1
  br i1 %overflows, label %none, label %exact, !prof !1
exact:
  %mantissa = extractvalue { i64, i1 } %checked, 0
  %result = call %value @pair(i64 %head, i64 %mantissa)
  call void @give(ptr %out, %value %result)
  br label %return
none:
  call void @give(ptr %out, %value zeroinitializer)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; In exact arithmetic, where a float makes the result one.
define internal %value @mixed_NAME(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site) {
  %out = alloca %value
  %is.float = call i1 @make_float(i64 %ah, i64 %bh)
  br i1 %is.float, label %floats, label %slow
floats:
  %a = call double @any_float(i64 %ah, i64 %ab)
  %b = call double @any_float(i64 %bh, i64 %bb)
  %float = FLOAT double %a, %b
  %bits = bitcast double %float to i64
  %by.floats = call %value @pair(i64 2, i64 %bits)
  call void @give(ptr %out, %value %by.floats)
  br label %return
slow:
  %result = call %value @mvbc_NAME_numbers(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  call void @give(ptr %out, %value %result)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; STRING.MATH is plain arithmetic on integers that do not overflow.
define internal %value @fast.string_NAME(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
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

define internal %value @fast.vector_NAME(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %result = call %value @fast.string_NAME(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) alwaysinline
  ret %value %result
}

; Vector arithmetic is plain arithmetic on two numbers.
define internal %value @fast.vector_NAME.binary(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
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
  %a = call %value @binary_number(ptr %site, i64 0, i64 %ah, i64 %ab) alwaysinline
  %b = call %value @binary_number(ptr %site, i64 1, i64 %bh, i64 %bb) alwaysinline
  %xh = extractvalue %value %a, 0
  %xb = extractvalue %value %a, 1
  %yh = extractvalue %value %b, 0
  %yb = extractvalue %value %b, 1
  %by.numbers = call %value @NAME(ptr %site, i64 %xh, i64 %xb, i64 %yh, i64 %yb) alwaysinline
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
