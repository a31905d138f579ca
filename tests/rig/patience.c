/* LD_PRELOAD shim for other people's programs: libhinawa waits ten seconds longer for each answer.
 *
 * hinawa-utils allows 0.1 or 0.2 s, and hangs or crashes if a busy computer makes the rig miss that.
 */
#include <dlfcn.h>
#include <stdint.h>

int g_cond_wait_until(void *condition, void *mutex, int64_t microseconds)
{
    /* Python loads GLib privately, so RTLD_NEXT would not find it. */
    void *glib = dlopen("libglib-2.0.so.0", RTLD_LAZY);
    __typeof__(&g_cond_wait_until) real = dlsym(glib, "g_cond_wait_until");
    return real(condition, mutex, microseconds + 10 * 1000 * 1000);
}
