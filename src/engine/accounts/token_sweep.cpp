#include "engine/accounts/token_sweep.hpp"

#include <cstdint>
#include <utility>
#include <vector>

#include "engine/accounts/sessions.hpp"

namespace owl::accounts {
namespace {

constexpr std::size_t rows_per_slice = 1000;
// An event loop can commit only a small draft. Each row is a change and a few reads.
constexpr std::size_t changes_per_slice = store::Proposal::most_steps_under_lock / 8;

enum class Fate : std::uint8_t { keep, erase, bind };

Fate fate_of(const store::Path& table, const store::VersionHeader& row, const UserLeases& users,
             Timestamp now) {
  if (table == sessions()) {
    const bool has_expired = now >= row.meta().modified_at + session_lifetime.count();
    return has_expired || !users.for_login(LoginRow::read(row), row.revision()) ? Fate::erase
                                                                                : Fate::keep;
  }
  if (table != logins())
    return users.for_scoped_token(row.meta().created_by, row.revision()) ? Fate::keep : Fate::erase;
  const LoginRow login = LoginRow::read(row);
  if (login.expires_at == 0) return Fate::keep;
  if (!users.for_login(login, row.revision())) return Fate::erase;
  return login.fingerprint ? Fate::keep : Fate::bind;
}

void sweep_row(store::Draft& draft, const store::Path& path, const UserLeases& users,
               Timestamp now) {
  const store::HeaderRef row = draft.read(path);
  const Fate fate = row ? fate_of(path.parent(), *row, users, now) : Fate::keep;
  if (fate == Fate::erase) draft.erase(path, {});
  if (fate != Fate::bind) return;
  LoginRow login = LoginRow::read(*row);
  login.fingerprint = users.fingerprint_of(login.user);
  login.write(draft, path.name());
}

}  // namespace

void TokenSweep::restart() {
  table_ = logins();
  next_name_.clear();
}

std::optional<store::Store::Prepare> TokenSweep::advance(const store::Store& store,
                                                         const UserLeases& users, Timestamp now) {
  if (!table_ || !users.checks_passwords()) return std::nullopt;
  std::vector<store::Path> due;
  std::size_t seen = 0;
  const std::string from = std::exchange(next_name_, {});
  const Status scanned = store.snapshot()->scan(
      *table_, from, [&](std::string_view name, const store::VersionHeader& row) {
        if (++seen > rows_per_slice || due.size() == changes_per_slice) {
          next_name_ = name;
          return false;
        }
        if (fate_of(*table_, row, users, now) != Fate::keep) due.push_back(table_->child(name));
        return true;
      });
  if (!scanned) {
    next_name_ = from;
  } else if (next_name_.empty() && table_ == scoped_tokens_) {
    table_.reset();
  } else if (next_name_.empty()) {
    table_ = table_ == logins() ? sessions() : scoped_tokens_;
  }
  if (due.empty()) return store::Store::Prepare();
  return [due = std::move(due), &users, now](store::Draft& draft) {
    for (const store::Path& path : due) sweep_row(draft, path, users, now);
    return Status{};
  };
}

}  // namespace owl::accounts
