#include "cli/process.hpp"

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <thread>

#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/log/log.hpp"
#include "cli/cgroup.hpp"

namespace owl::cli {
namespace {

// Validation recurses as deep as a document nests, and needs more than some systems' default.
constexpr std::size_t thread_stack_bytes = 16 << 20;

}  // namespace

void prepare_process() {
  // A closed pipe or a file-size limit is then an error that we handle, not the end.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  // Each subscriber takes a descriptor, and the usual soft limit is 1,024.
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }

  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, thread_stack_bytes);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

std::size_t usable_cores() {
  cpu_set_t allowed;
  std::size_t cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                          ? CPU_COUNT(&allowed)
                          : std::thread::hardware_concurrency();
  cores = std::min(cores, cgroup_cores("/").value_or(cores));
  return std::max<std::size_t>(cores, 1);
}

std::size_t usable_memory() {
  auto bytes = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) bytes = std::min(bytes, limit.rlim_cur);
  }
  return std::min(bytes, cgroup_memory("/").value_or(bytes));
}

void exit_within(std::chrono::milliseconds limit) {
  std::thread([limit] {
    std::this_thread::sleep_for(limit);
    log::warn("stopped with work unfinished");
    std::_Exit(EXIT_SUCCESS);
  }).detach();
}

}  // namespace owl::cli
