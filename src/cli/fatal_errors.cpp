#include "cli/fatal_errors.hpp"

#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <exception>
#include <mutex>
#include <new>
#include <typeinfo>

#include <boost/core/demangle.hpp>
#include <fmt/core.h>
#include <sys/resource.h>

#include "base/memory.hpp"
#include "base/memory_budget.hpp"
#include "storage/store/store.hpp"

namespace owl::cli {
namespace {

log::Format fatal_format = log::Format::text;
std::atomic<const MemoryReport*> current_report = nullptr;

// A line in the log's format. It is built on the stack, since the logger allocates.
class StackLine {
 public:
  explicit StackLine(std::string_view message) {
    timespec now{};
    clock_gettime(CLOCK_REALTIME, &now);
    std::tm utc{};
    gmtime_r(&now.tv_sec, &utc);
    if (is_json_) append(R"({{"time":")");
    size_ += std::strftime(&text_[size_], text_.size() - size_, "%Y-%m-%dT%T", &utc);
    append(".{:03}Z", now.tv_nsec / 1'000'000);
    append(fmt::runtime(is_json_ ? R"(","level":"error","msg":"{}")" : " error {}"), message);
  }

  void add(std::string_view key, std::size_t number) {
    append(fmt::runtime(is_json_ ? R"(,"{}":{})" : " {}={}"), key, number);
  }

  void write() {
    append("{}\n", is_json_ ? "}" : "");
    std::fwrite(text_.data(), 1, size_, stderr);
  }

 private:
  template <class... Values>
  void append(fmt::format_string<Values&...> format, Values&&... values) {
    size_ =
        fmt::format_to_n(&text_[size_], text_.size() - size_, format, values...).out - text_.data();
  }

  bool is_json_ = fatal_format == log::Format::json;
  std::array<char, 256> text_{};
  std::size_t size_ = 0;
};

[[noreturn]] void abort_for_lack_of_memory() {
  // Other threads that run out wait here, so that the line is written once and whole.
  static std::mutex first_only;
  const std::scoped_lock lock(first_only);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  StackLine line("out of memory");
  line.add("peak_resident_bytes", static_cast<std::size_t>(usage.ru_maxrss) << 10);
  if (const MemoryReport* report = current_report) {
    line.add("data_bytes", report->data_bytes());
    line.add("in_flight_bytes", report->in_flight_bytes());
  }
  line.write();
  std::abort();
}

[[noreturn]] void abort_for_exception() {
  try {
    if (const std::exception_ptr thrown = std::current_exception()) std::rethrow_exception(thrown);
    log::error("fatal error");
  } catch (const std::bad_alloc&) {
    abort_for_lack_of_memory();
  } catch (const std::exception& failure) {
    log::error("fatal error", {{"type", boost::core::demangle(typeid(failure).name())},
                               {"cause", failure.what()}});
  } catch (...) {
    log::error("fatal error", {{"type", "unknown"}});
  }
  std::abort();
}

}  // namespace

void log_fatal_errors(log::Format format) {
  fatal_format = format;
  tzset();  // Otherwise the first use of the calendar does it, and allocates.
  set_out_of_memory_handler(abort_for_lack_of_memory);
  std::set_terminate(abort_for_exception);
}

MemoryReport::MemoryReport(const store::Store& store, const MemoryBudget& budget)
    : store_(store), budget_(budget) {
  current_report = this;
}

MemoryReport::~MemoryReport() {
  current_report = nullptr;
}

std::size_t MemoryReport::data_bytes() const {
  return store_.data_bytes();
}

std::size_t MemoryReport::in_flight_bytes() const {
  return budget_.reserved();
}

}  // namespace owl::cli
