; Arithmetic and comparison on values whose kind is known only at run time. A "number" here has the
; tag 1 (exact), 2 (float), 4 (null) or 6. In binary arithmetic its whole head is 1, 2 or 4.

; An operand of arithmetic.
define internal %value @number(ptr %site, i64 %operand, i64 %head, i64 %body) {
  %out = alloca %value
  %is.exact = call i1 @is_exact(i64 %head)
  br i1 %is.exact, label %exact, label %other, !prof !3
exact:
  %decimals = and i64 %head, -256
  %plain = or disjoint i64 %decimals, 1
  %decimal = call %value @pair(i64 %plain, i64 %body)
  call void @give(ptr %out, %value %decimal)
  br label %return
other:
  %is.float = icmp eq i64 %head, 2
  br i1 %is.float, label %float, label %slow
float:
  %real = call %value @pair(i64 2, i64 %body)
  call void @give(ptr %out, %value %real)
  br label %return
slow:
  %converted = call %value @mvbc_to_number(i64 %head, i64 %body, ptr %site, i64 %operand)
  call void @give(ptr %out, %value %converted)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; An operand of binary arithmetic.
define internal %value @binary_number(ptr %site, i64 %operand, i64 %head, i64 %body) {
  %out = alloca %value
  %is.int = call i1 @is_integer(i64 %head)
  br i1 %is.int, label %int, label %other, !prof !3
int:
  %integer = call %value @pair(i64 1, i64 %body)
  call void @give(ptr %out, %value %integer)
  br label %return
other:
  %is.float = icmp eq i64 %head, 2
  %is.exact = call i1 @is_exact(i64 %head)
  %is.number = or i1 %is.float, %is.exact
  br i1 %is.number, label %float, label %slow
float:
  %number = call double @any_float(i64 %head, i64 %body)
  %bits = bitcast double %number to i64
  %real = call %value @pair(i64 2, i64 %bits)
  call void @give(ptr %out, %value %real)
  br label %return
slow:
  %converted = call %value @mvbc_to_number(i64 %head, i64 %body, ptr %site, i64 %operand)
  call void @give(ptr %out, %value %converted)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; The same for a value that is a number unless it is unassigned.
define internal %value @assigned_number(ptr %site, i64 %operand, i64 %head, i64 %body) {
  %out = alloca %value
  %unassigned = icmp eq i64 %head, 0
  br i1 %unassigned, label %warn, label %same, !prof !1
warn:
  call %value @mvbc_to_number(i64 0, i64 0, ptr %site, i64 %operand) cold
  call void @give(ptr %out, %value { i64 1, i64 0 })
  br label %return
same:
  %itself = call %value @pair(i64 %head, i64 %body)
  call void @give(ptr %out, %value %itself)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; Whether it is an integer, or the text of one held as that.
define internal i1 @is_integer(i64 %head) alwaysinline {
  %as.text = or i64 %head, 2
  %is = icmp eq i64 %as.text, 3
  ret i1 %is
}

; A subscript.
define internal i64 @integer(ptr %site, i64 %operand, i64 %head, i64 %body) {
  %is.int = call i1 @is_integer(i64 %head)
  br i1 %is.int, label %int, label %slow, !prof !0
int:
  ret i64 %body
slow:
  %integer = call i64 @mvbc_to_integer(i64 %head, i64 %body, ptr %site, i64 %operand)
  ret i64 %integer
}

define internal double @as_float(i64 %head, i64 %body) alwaysinline {
  %is.int = icmp eq i64 %head, 1
  %converted = sitofp i64 %body to double
  %itself = bitcast i64 %body to double
  %float = select i1 %is.int, double %converted, double %itself
  ret double %float
}

; A float result, or null if either operand was.
define internal %value @float_unless_null(double %float, i64 %ah, i64 %bh) alwaysinline {
  %either = or i64 %ah, %bh
  %has.null = icmp uge i64 %either, 4
  %bits = bitcast double %float to i64
  %head = select i1 %has.null, i64 4, i64 2
  %result = call %value @pair(i64 %head, i64 %bits)
  ret %value %result
}

define internal %value @divide(ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %out = alloca %value
  %a = call double @as_float(i64 %ah, i64 %ab)
  %b = call double @as_float(i64 %bh, i64 %bb)
  %size = call double @llvm.fabs.f64(double %a)
  %is.small = fcmp olt double %size, 0x4340000000000000 ; 2^53
  %is.float = icmp eq i64 %ah, 2
  %a.ok = or i1 %is.small, %is.float
  %b.ok = fcmp one double %b, 0.0
  %ok = and i1 %a.ok, %b.ok
  br i1 %ok, label %fast, label %slow, !prof !0
fast:
  %quotient = fdiv double %a, %b
  %result = call %value @float_unless_null(double %quotient, i64 %ah, i64 %bh)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @mvbc_divide_numbers(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; INT of a division by a positive integer.
define internal %value @quotient(ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %out = alloca %value
  %a.exact = trunc i64 %ah to i1
  %b.int = icmp eq i64 %bh, 1
  %is.positive = icmp sgt i64 %bb, 0
  %b.ok = and i1 %b.int, %is.positive
  %ok = and i1 %a.exact, %b.ok
  br i1 %ok, label %fast, label %slow, !prof !0
fast:
  %dividend = call i64 @whole_part(i64 %ah, i64 %ab)
  %quotient = sdiv i64 %dividend, %bb
  %result = call %value @pair(i64 1, i64 %quotient)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @mvbc_quotient_numbers(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @remainder(ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %out = alloca %value
  %a.int = icmp eq i64 %ah, 1
  %b.int = icmp eq i64 %bh, 1
  %both.int = and i1 %a.int, %b.int
  br i1 %both.int, label %ints, label %slow, !prof !0
ints:
  %is.positive = icmp sgt i64 %bb, 0
  %not.negative = icmp sge i64 %ab, 0
  %signs.ok = and i1 %is.positive, %not.negative
  br i1 %signs.ok, label %fast, label %slow, !prof !0
fast:
  %rest = urem i64 %ab, %bb
  %result = call %value @pair(i64 1, i64 %rest)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @mvbc_remainder_numbers(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; INT of a number. Only a float just short of an integer needs a closer look.
define internal %value @whole(ptr %site, i64 %head, i64 %body) {
  %out = alloca %value
  %is.exact = trunc i64 %head to i1
  br i1 %is.exact, label %exact, label %inexact
exact:
  %part = call i64 @whole_part(i64 %head, i64 %body)
  %whole = call %value @pair(i64 1, i64 %part)
  call void @give(ptr %out, %value %whole)
  br label %return
inexact:
  %is.float = icmp eq i64 %head, 2
  br i1 %is.float, label %float, label %slow, !prof !0
float:
  %number = bitcast i64 %body to double
  %size = call double @llvm.fabs.f64(double %number)
  %is.small = fcmp olt double %size, 1.0e10
  br i1 %is.small, label %cut, label %slow, !prof !0
cut:
  %integer = fptosi double %number to i64
  %back = sitofp i64 %integer to double
  %difference = fsub double %number, %back
  %fraction = call double @llvm.fabs.f64(double %difference)
  %is.clear = fcmp olt double %fraction, 0.9990234375
  br i1 %is.clear, label %fast, label %slow, !prof !0
fast:
  %result = call %value @pair(i64 1, i64 %integer)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow1(ptr @mvbc_whole, ptr %site, i64 %head, i64 %body)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; A bound of FOR, from a number.
define internal %value @not_null(ptr %site, i64 %head, i64 %body) {
  %is.null = icmp eq i64 %head, 4
  br i1 %is.null, label %fault, label %same, !prof !1
fault:
  call %value @slow1(ptr @mvbc_loop_number, ptr %site, i64 4, i64 0)
  unreachable
same:
  %itself = call %value @pair(i64 %head, i64 %body)
  ret %value %itself
}

; A relation is a set of orders: 1 less, 2 equal, 4 greater.
define internal i1 @holds(i64 %relation, i1 %less, i1 %equal, i1 %greater) alwaysinline {
  %orders = trunc i64 %relation to i3
  %wanted = bitcast i3 %orders to <3 x i1>
  %if.less = extractelement <3 x i1> %wanted, i64 0
  %if.equal = extractelement <3 x i1> %wanted, i64 1
  %if.greater = extractelement <3 x i1> %wanted, i64 2
  %by.less = and i1 %if.less, %less
  %by.equal = and i1 %if.equal, %equal
  %by.greater = and i1 %if.greater, %greater
  %by.either = or i1 %by.less, %by.equal
  %result = or i1 %by.either, %by.greater
  ret i1 %result
}

; Closeness is looked at only where it would change the answer.
define internal i1 @compare_floats(i64 %relation, double %a, double %b) {
entry:
  %less = fcmp olt double %a, %b
  %equal = fcmp oeq double %a, %b
  %greater = fcmp ugt double %a, %b
  %exactly = call i1 @holds(i64 %relation, i1 %less, i1 %equal, i1 %greater)
  %if.close = call i1 @holds(i64 %relation, i1 false, i1 true, i1 false)
  %settled = icmp eq i1 %exactly, %if.close
  br i1 %settled, label %as.close, label %measure
measure:
  %difference = fsub double %a, %b
  %distance = call double @llvm.fabs.f64(double %difference)
  %size = call double @llvm.fabs.f64(double %a)
  %relative = fmul double %size, 0x3D10000000000000 ; 2^-46
  %margin = fadd double %relative, 0x3DE0000000000000 ; 2^-33
  %is.far = fcmp ogt double %distance, %margin
  br i1 %is.far, label %as.exact, label %near, !prof !0
near:
  %close = call i1 @mvbc_close(double %a, double %b)
  br i1 %close, label %as.close, label %as.exact
as.close:
  ret i1 %if.close
as.exact:
  ret i1 %exactly
}

define internal i1 @compare_integers(i64 %relation, i64 %a, i64 %b) alwaysinline {
  %less = icmp slt i64 %a, %b
  %equal = icmp eq i64 %a, %b
  %greater = icmp sgt i64 %a, %b
  %result = call i1 @holds(i64 %relation, i1 %less, i1 %equal, i1 %greater)
  ret i1 %result
}

; Whether a relation holds between any two values; it does not if either is null. Decimals are
; compared here if they have no more than `most` decimals, and never if that is 0.
define internal i1 @compare(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most) alwaysinline {
  %aligned = alloca %value
  %a.int = call i1 @is_integer(i64 %ah)
  %b.int = call i1 @is_integer(i64 %bh)
  %both.int = and i1 %a.int, %b.int
  br i1 %both.int, label %ints, label %other, !prof !3
ints:
  %by.ints = call i1 @compare_integers(i64 %relation, i64 %ab, i64 %bb)
  ret i1 %by.ints
other:
  %has.decimals = icmp ne i64 %most, 0
  %a.tagged = call i1 @is_exact(i64 %ah)
  %b.tagged = call i1 @is_exact(i64 %bh)
  %a.exact = select i1 %has.decimals, i1 %a.tagged, i1 %a.int
  %b.exact = select i1 %has.decimals, i1 %b.tagged, i1 %b.int
  %both.exact = and i1 %a.exact, %b.exact
  %are.decimals = and i1 %both.exact, %has.decimals
  br i1 %are.decimals, label %decimals, label %inexact
decimals:
  %fits = call i1 @align(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %aligned)
  %head = call i64 @llvm.umax.i64(i64 %ah, i64 %bh)
  %count = lshr i64 %head, 8
  %are.few = icmp ule i64 %count, %most
  %ok = and i1 %fits, %are.few
  br i1 %ok, label %mantissas, label %slow, !prof !0
mantissas:
  %both = load %value, ptr %aligned
  %x = extractvalue %value %both, 0
  %y = extractvalue %value %both, 1
  %by.decimals = call i1 @compare_integers(i64 %relation, i64 %x, i64 %y)
  ret i1 %by.decimals
inexact:
  %a.float = icmp eq i64 %ah, 2
  %b.float = icmp eq i64 %bh, 2
  %a.number = or i1 %a.float, %a.exact
  %b.number = or i1 %b.float, %b.exact
  %both.numbers = and i1 %a.number, %b.number
  br i1 %both.numbers, label %floats, label %slow
floats:
  %a = call double @float_of(i64 %ah, i64 %ab, i1 %has.decimals)
  %b = call double @float_of(i64 %bh, i64 %bb, i1 %has.decimals)
  %by.floats = call i1 @compare_floats(i64 %relation, double %a, double %b) alwaysinline
  ret i1 %by.floats
slow:
  %order = call i64 @mvbc_order_of(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  %by.order = call i1 @order_holds(i64 %relation, i64 %order)
  ret i1 %by.order
}

define internal i1 @compare_plain(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %result = call i1 @compare(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 0)
  ret i1 %result
}

; Finer fractions may be within the tolerance of floats.
define internal i1 @compare_binary(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %result = call i1 @compare(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 9)
  ret i1 %result
}

define internal i1 @compare_exact(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %result = call i1 @compare(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 18)
  ret i1 %result
}

; -1, 0 or 1, or 2 if either is null.
define internal i64 @order(ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %a.int = call i1 @is_integer(i64 %ah)
  %b.int = call i1 @is_integer(i64 %bh)
  %both.int = and i1 %a.int, %b.int
  br i1 %both.int, label %ints, label %slow
ints:
  %by.ints = call i64 @llvm.scmp.i64.i64(i64 %ab, i64 %bb)
  ret i64 %by.ints
slow:
  %order = call i64 @mvbc_order_of(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  ret i64 %order
}

; `order` is -1, 0, 1, or 2 for null.
define internal i1 @order_holds(i64 %relation, i64 %order) alwaysinline {
  %bit = add i64 %order, 1
  %shifted = lshr i64 %relation, %bit
  %result = trunc i64 %shifted to i1
  ret i1 %result
}

; Equality or its opposite, where the second value is short text that is no numeral.
define internal i1 @compare_word(ptr %site, i64 %relation, i64 %ah, i64 %ab, i64 %bh, i64 %bb) {
  %tag = trunc i64 %ah to i8
  %kind = and i8 %tag, 240
  %is.short = icmp eq i8 %kind, 16
  br i1 %is.short, label %fast, label %other, !prof !3
other:
  %from.int = sub i8 %tag, 1
  %is.number = icmp ult i8 %from.int, 3
  br i1 %is.number, label %unequal, label %slow
unequal:
  %by.kinds = call i1 @holds(i64 %relation, i1 true, i1 false, i1 false)
  ret i1 %by.kinds
fast:
  %same.head = icmp eq i64 %ah, %bh
  %same.body = icmp eq i64 %ab, %bb
  %past.head = and i64 %bh, 8
  %has.no.body = icmp eq i64 %past.head, 0
  %rest.same = or i1 %has.no.body, %same.body
  %same = and i1 %same.head, %rest.same
  %differs = xor i1 %same, true
  %by.words = call i1 @holds(i64 %relation, i1 %differs, i1 %same, i1 false)
  ret i1 %by.words
slow:
  %order = call i64 @mvbc_order_of(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  %by.order = call i1 @order_holds(i64 %relation, i64 %order)
  ret i1 %by.order
}

; A value as 0, 1 or null.
define internal %value @logical(ptr %site, i64 %head, i64 %body) {
  %out = alloca %value
  %is.int = icmp eq i64 %head, 1
  br i1 %is.int, label %int, label %slow, !prof !0
int:
  %true = icmp ne i64 %body, 0
  %bit = zext i1 %true to i64
  %result = call %value @pair(i64 1, i64 %bit)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow1(ptr @mvbc_logical, ptr %site, i64 %head, i64 %body)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}
