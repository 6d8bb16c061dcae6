const N: 3;
-- bakery.regp: Lamport's bakery, entered once. One rule firing is one step.

type
  pid: 0..N - 1;
  place: enum { RAISE, SCAN, TAKE, LOWER, AWAIT_CHOICE, AWAIT_TURN, CRITICAL, DONE };

var
  Number: array [pid] of 0..N;      -- also serves as the variable `mine`; Choosing follows from pc
  pc: array [pid] of place;
  j: array [pid] of pid;
  top: array [pid] of 0..N - 1;

startstate begin clear Number; clear pc; clear j; clear top; end;

ruleset me: pid do
  rule "step" pc[me] != DONE ==>
    var next: 0..N;
  begin
    next := j[me] + (j[me] + 1 = me ? 2 : 1);
    switch pc[me]
    case RAISE:
      j[me] := (me = 0 ? 1 : 0); pc[me] := SCAN;
    case SCAN:
      if Number[j[me]] > top[me] then top[me] := Number[j[me]]; end;
      if next < N then j[me] := next; else j[me] := 0; pc[me] := TAKE; end;
    case TAKE:
      Number[me] := top[me] + 1; top[me] := 0; pc[me] := LOWER;
    case LOWER:
      j[me] := (me = 0 ? 1 : 0); pc[me] := AWAIT_CHOICE;
    case AWAIT_CHOICE:
      if pc[j[me]] != SCAN & pc[j[me]] != TAKE & pc[j[me]] != LOWER then pc[me] := AWAIT_TURN; end;
    case AWAIT_TURN:
      if Number[j[me]] = 0 | Number[j[me]] > Number[me] | (Number[j[me]] = Number[me] & j[me] > me) then
        if next < N then
          j[me] := next; pc[me] := AWAIT_CHOICE;
        else
          assert forall i: pid do pc[i] != CRITICAL end "exclusion";
          j[me] := 0; pc[me] := CRITICAL;
        end;
      end;
    else
      Number[me] := 0; pc[me] := DONE;
    end;
  end;
end;
