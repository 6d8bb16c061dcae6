/* bakery.regp: Lamport's bakery, entered once. One d_step is one step. spin -DN=4 -a bakery.pml */
#ifndef N
#define N 3
#endif

#define RAISE        0
#define SCAN         1
#define TAKE         2
#define LOWER        3
#define AWAIT_CHOICE 4
#define AWAIT_TURN   5
#define CRITICAL     6
#define DONE         7
#define FIRST(me) (me == 0 -> 1 : 0)
#define NEXT(me)  (j[me] + (j[me] + 1 == me -> 2 : 1))

byte Number[N];     /* also serves as the variable `mine`; Choosing follows from pc */
byte pc[N], j[N], top[N];
byte t;             /* scratch, 0 between steps */

inline step(me) {
    d_step {
        pc[me] != DONE ->
        if
        :: pc[me] == AWAIT_CHOICE ->
            if :: pc[j[me]] == RAISE || pc[j[me]] > LOWER -> pc[me] = AWAIT_TURN :: else fi
        :: pc[me] == AWAIT_TURN ->
            t = Number[j[me]];
            if
            :: t != 0 && (t < Number[me] || (t == Number[me] && j[me] < me))
            :: else ->
                if
                :: NEXT(me) < N -> j[me] = NEXT(me); pc[me] = AWAIT_CHOICE
                :: else ->
                    t = 0;
                    do :: t < N -> assert(pc[t] != CRITICAL); t++ :: else -> break od;
                    j[me] = 0; pc[me] = CRITICAL
                fi
            fi;
            t = 0
        :: pc[me] == SCAN ->
            if :: Number[j[me]] > top[me] -> top[me] = Number[j[me]] :: else fi;
            if :: NEXT(me) < N -> j[me] = NEXT(me) :: else -> j[me] = 0; pc[me] = TAKE fi
        :: pc[me] == RAISE -> j[me] = FIRST(me); pc[me] = SCAN
        :: pc[me] == TAKE -> Number[me] = top[me] + 1; top[me] = 0; pc[me] = LOWER
        :: pc[me] == LOWER -> j[me] = FIRST(me); pc[me] = AWAIT_CHOICE
        :: else -> Number[me] = 0; pc[me] = DONE
        fi
    }
}

active proctype scheduler() {
end:
    do
    :: step(0)
    :: step(1)
#if N > 2
    :: step(2)
#endif
#if N > 3
    :: step(3)
#endif
#if N > 4
    :: step(4)
#endif
#if N > 5
    :: step(5)
#endif
#if N > 6
    :: step(6)
#endif
#if N > 7
    :: step(7)
#endif
    od
}
