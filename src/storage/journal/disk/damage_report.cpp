#include "storage/journal/disk/damage_report.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include <fmt/core.h>

#include "base/log/log.hpp"
#include "storage/journal/disk/database.hpp"

namespace owl::journal {

namespace {

// A lack of descriptors or of memory says nothing about the disk, and nor does a closed log.
bool is_about_a_file(const Error& error) {
  if (error.code == Errc::invalid) return true;
  const auto is_cause = [&](int number) {
    return error.message.ends_with(std::generic_category().message(number));
  };
  return error.message.find('/') != std::string::npos &&
         std::ranges::none_of(std::array{EMFILE, ENFILE, ENOMEM}, is_cause);
}

}  // namespace

std::string DamageReport::note(const Error& error, const std::filesystem::path& database) {
  if (!is_about_a_file(error)) return public_cause(error);
  const std::string details = directory_.cause_for_log(error);
  std::string file = directory_.file_named_in(details);
  if (file.empty()) file = database.filename().string() + '/';
  std::string cause = fmt::format("{}, in the file {}", public_cause(error), file);

  const std::scoped_lock lock(mutex_);
  ++count_;
  cause_ = cause;
  if (logged_files_.insert(file).second)
    log::error("storage_damaged", {{"file", file}, {"cause", details}});
  return cause;
}

Status DamageReport::status() const {
  const std::scoped_lock lock(mutex_);
  if (cause_) return Error{Errc::unavailable, "Some data cannot be read, because " + *cause_};
  return {};
}

std::uint64_t DamageReport::count() const {
  const std::scoped_lock lock(mutex_);
  return count_;
}

void DamageReport::clear(std::uint64_t count) {
  const std::scoped_lock lock(mutex_);
  if (count != count_) return;
  cause_.reset();
  logged_files_.clear();
}

}  // namespace owl::journal
