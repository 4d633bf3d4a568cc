#include "engine/accounts/users.hpp"

#include <cerrno>
#include <cstdio>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "document/json/encoding.hpp"
#include "document/json/file.hpp"
#include "document/json/print.hpp"
#include "engine/accounts/lease.hpp"
#include "engine/accounts/passwords.hpp"
#include "engine/accounts/token_hash.hpp"

namespace owl::accounts {
namespace {

bool is_user_name(std::string_view name) {
  return !name.empty() && name != anonymous_user && json::is_utf8(name);
}

// The new file keeps the old one's owner and mode. A first file is readable only by its owner.
Status replace_file(const std::filesystem::path& file, std::string_view text) {
  std::error_code ignored;
  const std::string target = std::filesystem::weakly_canonical(file, ignored);
  std::string temporary = target + ".XXXXXX";
  const int descriptor = mkstemp(temporary.data());
  struct stat old{};
  const bool is_new = stat(target.c_str(), &old) != 0;
  const bool done = descriptor >= 0 &&
                    (is_new || (fchown(descriptor, old.st_uid, old.st_gid) == 0 &&
                                fchmod(descriptor, old.st_mode) == 0)) &&
                    write(descriptor, text.data(), text.size()) == std::ssize(text) &&
                    fsync(descriptor) == 0 && std::rename(temporary.c_str(), target.c_str()) == 0;
  const int failure = errno;
  if (descriptor >= 0) close(descriptor);
  if (done) return {};
  unlink(temporary.c_str());
  return Error{Errc::storage_refused, fmt::format("Cannot write {}: {}", file.string(),
                                                  std::generic_category().message(failure))};
}

Status write_users(const std::filesystem::path& file,
                   const std::map<std::string, std::string>& hashes) {
  std::string text;
  for (const auto& [user, hash] : hashes) {
    text += fmt::format("{}\n  {}: {}", text.empty() ? "" : ",", json::quoted(user),
                        json::quoted(hash));
  }
  return replace_file(file, '{' + text + "\n}\n");
}

// Held from reading the file to replacing it, so that an `add` cannot bring back a user who was
// removed meanwhile. It locks the directory, since the file itself is replaced.
class EditLock {
 public:
  explicit EditLock(const std::filesystem::path& file) {
    std::error_code ignored;
    const std::filesystem::path target =
        std::filesystem::weakly_canonical(std::filesystem::absolute(file, ignored), ignored);
    directory_ = open(target.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory_ >= 0) flock(directory_, LOCK_EX);
  }
  ~EditLock() {
    if (directory_ < 0) return;
    fsync(directory_);  // Makes the rename durable.
    close(directory_);
  }
  EditLock(const EditLock&) = delete;
  EditLock& operator=(const EditLock&) = delete;

 private:
  int directory_;
};

}  // namespace

Result<std::shared_ptr<const Users>> Users::read(const std::filesystem::path& file) {
  const auto members = json::read_members(file, "user names and their password hashes");
  if (!members) return members.error();
  auto users = std::make_shared<Users>();
  for (const auto& [name, value, line] : *members) {
    const auto* hash = value.as<std::string>();
    if (!is_user_name(name) || hash == nullptr || !is_password_hash(*hash)) {
      return invalid(
          fmt::format("{}, line {}: {} is no user with an Argon2id hash; use `owldb user add`",
                      file.string(), line, json::quoted(name)));
    }
    users->hashes_[name] = *hash;
  }
  return std::shared_ptr<const Users>(std::move(users));
}

Status Users::add(const std::filesystem::path& file, const std::string& name,
                  std::string_view password) {
  if (!is_user_name(name)) return invalid(json::quoted(name) + " cannot be the name of a user");
  if (password.empty() || !json::is_utf8(password)) {
    return invalid("The password, on standard input, must be UTF-8 and not empty");
  }
  const EditLock lock(file);
  const Result<std::shared_ptr<const Users>> old = read(file);
  if (!old && old.error().code != Errc::not_found) return old.error();

  const Result<std::string> hash = hash_password(password);
  if (!hash) return hash.error();
  auto hashes = old ? (*old)->hashes_ : std::map<std::string, std::string>();
  hashes[name] = *hash;
  return write_users(file, hashes);
}

Status Users::remove(const std::filesystem::path& file, const std::string& name) {
  const EditLock lock(file);
  const Result<std::shared_ptr<const Users>> old = read(file);
  if (!old) return old.error();
  std::map<std::string, std::string> hashes = (*old)->hashes_;
  if (hashes.erase(name) == 0) {
    return Error{Errc::not_found,
                 fmt::format("{} has no user {}", file.string(), json::quoted(name))};
  }
  return write_users(file, hashes);
}

std::vector<std::string> Users::names() const {
  std::vector<std::string> names;
  names.reserve(hashes_.size());
  for (const auto& [name, hash] : hashes_) names.push_back(name);
  return names;
}

std::string Users::fingerprint_of(const std::string& name) const {
  return short_hash_of(hashes_.at(name));
}

bool Users::verify(const std::string& name, std::string_view password) const {
  const auto found = hashes_.find(name);
  return verify_password(found != hashes_.end() ? found->second : "", password);
}

}  // namespace owl::accounts
