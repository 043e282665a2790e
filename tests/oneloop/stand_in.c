/* A STAND-IN for OneLOop and QCDLoop, for testing the adapters.
 *
 * It has the entry points of one interface (-DONELOOP, -DQCDLOOP_2 or -DQCDLOOP_1), and their bad habits:
 * it prints, it is not thread-safe, and on certain first masses it fails. Its "finite part" is a weighted sum
 * that betrays any argument out of place, and its "poles" are mu^2 and the number of lines.
 * The one integral that it knows is B0(0; 16, 16), which it gives with an error of 1e-7, or 1e-5 for mu^2 > 20.
 */
#include <complex.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

enum { MASS_FOR_NAN = 13, MASS_FOR_ZERO = 14, MASS_FOR_EXIT = 15, MASS_FOR_BUBBLE = 16 };
typedef double complex cplx;
typedef const double *R;
typedef const cplx *C;

static volatile cplx scratch;
int __avh_olo_units_MOD_wunit = 6;

static void answer(cplx *out, int lines, const double *p, const cplx *m, double mu2)
{
    static int greeted;
    if (!greeted++)
        puts("a banner from the stand-in");
    if (__avh_olo_units_MOD_wunit >= 0)
        puts("a warning from the stand-in");
    if (m[0] == MASS_FOR_EXIT)
        exit(-1);
    scratch = 0;
    for (int i = 0; i < lines * (lines - 1) / 2; i++)
        scratch += (i + 1) * p[i];
    sched_yield();
    for (int i = 0; i < lines; i++)
        scratch += 100 * (i + 1) * m[i];
    const int zero = m[0] == MASS_FOR_ZERO;
    out[0] = m[0] == MASS_FOR_NAN ? NAN : zero ? 0 : scratch;
    out[1] = zero ? 0 : mu2;
    out[2] = zero ? 0 : lines;
    if (lines == 2 && m[0] == MASS_FOR_BUBBLE) {
        out[0] = log(mu2 / MASS_FOR_BUBBLE) + (mu2 > 20 ? 1e-5 : 1e-7);
        out[1] = 1;
        out[2] = 0;
    }
}

#define P2 R p1
#define P3 P2, R p2, R p3
#define P4 P3, R p4, R s12, R s23
#define M1(T) T m1
#define M2(T) M1(T), T m2
#define M3(T) M2(T), T m3
#define M4(T) M3(T), T m4
#define ANSWER1(mu2) answer(out, 1, NULL, (cplx[]){*m1}, mu2)
#define ANSWER2(mu2) answer(out, 2, p1, (cplx[]){*m1, *m2}, mu2)
#define ANSWER3(mu2) answer(out, 3, (double[]){*p1, *p2, *p3}, (cplx[]){*m1, *m2, *m3}, mu2)
#define ANSWER4(mu2) answer(out, 4, (double[]){*p1, *p2, *p3, *p4, *s12, *s23}, (cplx[]){*m1, *m2, *m3, *m4}, mu2)

#ifdef ONELOOP
#define DEFINE(T, kind)                                                                          \
    void __avh_olo_dp_MOD_a0##kind##r(cplx *out, M1(T), R mu) { ANSWER1(*mu * *mu); }            \
    void __avh_olo_dp_MOD_b0r##kind##r(cplx *out, P2, M2(T), R mu) { ANSWER2(*mu * *mu); }       \
    void __avh_olo_dp_MOD_c0r##kind##r(cplx *out, P3, M3(T), R mu) { ANSWER3(*mu * *mu); }       \
    void __avh_olo_dp_MOD_d0r##kind##r(cplx *out, P4, M4(T), R mu) { ANSWER4(*mu * *mu); }
DEFINE(R, r)
DEFINE(C, c)
#endif

#ifdef QCDLOOP_2
#define DEFINE(T, suffix)                                                     \
    void qltadpole##suffix(cplx *out, R mu2, M1(T)) { ANSWER1(*mu2); }        \
    void qlbubble##suffix(cplx *out, R mu2, M2(T), P2) { ANSWER2(*mu2); }     \
    void qltriangle##suffix(cplx *out, R mu2, M3(T), P3) { ANSWER3(*mu2); }   \
    void qlbox##suffix(cplx *out, R mu2, M4(T), P4) { ANSWER4(*mu2); }
DEFINE(R, _)
DEFINE(C, c_)
#endif

#ifdef QCDLOOP_1
static int initialised;
static cplx out[3];
static cplx pick(const int *power) { return initialised && *power <= 0 ? out[-*power] : NAN; }

void qlinit_(void) { initialised = 1; }
cplx qli1_(M1(R), R mu2, const int *power) { return ANSWER1(*mu2), pick(power); }
cplx qli2_(P2, M2(R), R mu2, const int *power) { return ANSWER2(*mu2), pick(power); }
cplx qli3_(P3, M3(R), R mu2, const int *power) { return ANSWER3(*mu2), pick(power); }
cplx qli4_(P4, M4(R), R mu2, const int *power) { return ANSWER4(*mu2), pick(power); }
#endif
