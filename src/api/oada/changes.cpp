#include "api/oada/changes.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <set>

#include "api/oada/link_values.hpp"
#include "api/oada/plain_edits.hpp"
#include "base/percent.hpp"
#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"

namespace owl::oada {
namespace {

Error change_gone() {
  return {Errc::gone, "History no longer has that rev"};
}

// Notes keep the revs of links as numbers.
void spell_revs(json::Value& value, Revs revs) {
  for_each_link_rev(value, [&](const std::string& id, json::Value& rev) {
    if (const auto* number = rev.as<json::Number>())
      rev = rev_value(id, number->to_int64().value_or(0), revs);
  });
}

// Builds one change array.
class ArrayMaker {
 public:
  ArrayMaker(const store::Commit& commit, Revs revs, Changes::Detail detail)
      : revs_(revs), detail_(detail) {
    for (const store::Change& change : commit.changes) {
      if (!change.note.empty()) changes_[change.path] = &change;
    }
  }

  Result<json::Array> make(const std::string& top,
                           const std::function<bool(const Head&)>& may_see) {
    if (!may_see(head_after(top))) return out_of_scope();
    std::set<std::string> seen{top};
    for (std::deque<Step> open{{top, ""}}; !open.empty(); open.pop_front()) {
      const Step& step = open.front();
      const auto change = changes_.find(head_path(step.id));
      Result<json::Value> note = json::parse(change == changes_.end() ? "" : change->second->note);
      if (!note) return change_gone();

      json::Value raised = json::Object();
      for (const json::Value& cause : take(*note, "causes")) {
        const auto& [at, child] = read_cause(cause);
        const Head head = head_after(child);
        deep_merge(raised, json::nest(at, json::object_of({{"_rev", rev_of(head)}})));
        if (seen.insert(child).second && may_see(head))
          open.push_back({child, step.path + json::pointer_of(at)});
      }
      add_entries(step, take(*note, "entries"), std::move(raised));
    }
    return std::move(array_);
  }

 private:
  struct Step {
    std::string id;
    std::string path;
  };

  static json::Array take(json::Value& note, std::string_view key) {
    json::Value* items = note.as<json::Object>()->find(key);
    return items != nullptr ? std::move(*items->as<json::Array>()) : json::Array();
  }

  static std::pair<Tokens, std::string> read_cause(const json::Value& cause) {
    const json::Array& pair = *cause.as<json::Array>();
    Tokens at;
    for (const json::Value& token : *pair.front().as<json::Array>()) {
      at.push_back(*token.as<std::string>());
    }
    return {std::move(at), *pair.back().as<std::string>()};
  }

  Head head_after(const std::string& id) const {
    const auto change = changes_.find(head_path(id));
    return Head::of(id, change == changes_.end() ? nullptr : change->second->version);
  }

  json::Value rev_of(const Head& head) const { return rev_value(head.id, head.rev, revs_); }

  // The links that were raised join the resource's own merge, or make one.
  void add_entries(const Step& step, json::Array entries, json::Value raised) {
    const auto is_merge = [](const json::Value& entry) {
      return *entry.as<json::Object>()->find("type") == std::string("merge");
    };
    if (entries.empty() || (!raised.as<json::Object>()->empty() && !is_merge(entries.back()))) {
      entries.emplace_back(
          json::object_of({{"type", std::string("merge")}, {"body", json::Object()}}));
    }
    for (json::Value& entry : entries) {
      json::Object& fields = *entry.as<json::Object>();
      json::Value& body = *fields.find("body");
      if (revs_ == Revs::string) spell_revs(body, revs_);
      if (&entry == &entries.back() && is_merge(entry)) add_missing(body, raised);
      if (auto* members = body.as<json::Object>())
        members->assign("_rev", rev_of(head_after(step.id)));
      if (detail_ == Changes::Detail::plain) erase_key(fields, "previous");
      fields.assign("resource_id", step.id);
      fields.assign("path", percent_encode_path(step.path));
      array_.push_back(std::move(entry));
    }
  }

  static void add_missing(json::Value& body, const json::Value& raised) {
    auto* members = body.as<json::Object>();
    const auto* additions = raised.as<json::Object>();
    if (members == nullptr || additions == nullptr) return;
    for (const auto& [key, value] : *additions) {
      if (json::Value* own = members->find(key)) {
        add_missing(*own, value);
      } else {
        members->assign(key, value);
      }
    }
  }

  Revs revs_;
  Changes::Detail detail_;
  std::map<store::Path, const store::Change*> changes_;
  json::Array array_;
};

}  // namespace

std::int64_t Changes::rev_after(const store::Change& change) const {
  return Head::of(head_.id, change.version).rev;
}

Result<store::Change> Changes::change_at(store::Revision revision) const {
  const Result<store::CommitRef> commit = journal_.commit_at(revision);
  if (!commit) return commit.error();
  if (!*commit) return change_gone();
  const auto& changes = (*commit)->changes;
  const auto found = std::ranges::find(changes, head_path(head_.id), &store::Change::path);
  if (found == changes.end()) return change_gone();
  return *found;
}

Result<std::optional<store::Change>> Changes::change_after(store::Revision revision) const {
  const store::Revision newest = head_.row->revision();
  const Result<std::optional<journal::HistoryEntry>> entry = journal_.find_entry(
      {head_path(head_.id), journal::EntryKind::writes, journal::Seek::first_after,
       journal::LogPosition::end_of(revision), newest});
  if (!entry) return entry.error();
  if (!*entry || (*entry)->position.revision > newest) return std::nullopt;
  Result<store::Change> change = change_at((*entry)->position.revision);
  if (!change) return change.error();
  return std::move(*change);
}

Result<std::int64_t> Changes::oldest_rev() const {
  const Result<std::optional<store::Change>> first = change_after(journal_.history_start());
  if (!first) return first.error();
  if (!*first) return head_.rev + 1;
  // A reservation or an import has no note.
  return rev_after(**first) + ((*first)->note.empty() ? 1 : 0);
}

// Revs grow with revisions, so it bisects.
Result<store::Revision> Changes::revision_of(std::int64_t rev) const {
  store::Revision high = head_.row->revision();
  if (rev == head_.rev) return high;
  for (store::Revision low = journal_.history_start(); low < high;) {
    const store::Revision middle = low + (high - low) / 2;
    const Result<std::optional<store::Change>> change = change_after(middle);
    if (!change) return change.error();
    if (!*change || rev_after(**change) > rev) {
      high = middle;
    } else if (rev_after(**change) < rev) {
      low = (*change)->version->revision();
    } else {
      return (*change)->version->revision();
    }
  }
  return change_gone();
}

Result<std::vector<store::Revision>> Changes::revisions_from(std::int64_t first,
                                                             std::size_t most) const {
  std::vector<store::Revision> revisions;
  if (first > head_.rev) return revisions;
  const std::int64_t last = std::min(head_.rev, first + static_cast<std::int64_t>(most) - 1);
  const Result<store::Revision> newest = revision_of(last);
  if (!newest) return newest.error();
  revisions.push_back(*newest);
  for (std::int64_t rev = last; rev > first; --rev) {
    const Result<store::Change> change = change_at(revisions.back());
    if (!change) return change.error();
    revisions.push_back(change->previous_revision);
  }
  std::ranges::reverse(revisions);
  return revisions;
}

Result<json::Array> Changes::array_at(store::Revision revision, Revs revs, Detail detail) {
  const Result<store::CommitRef> commit = journal_.commit_at(revision);
  if (!commit) return commit.error();
  if (!*commit) return change_gone();
  return ArrayMaker(**commit, revs, detail).make(head_.id, [this](const Head& then) {
    // The rights are today's, and the scope is by the type that it had then.
    Head now = Head::read(rows_, then.id);
    now.media_type = then.media_type;
    return access_.require(now, may_read).has_value();
  });
}

}  // namespace owl::oada
