#include "engine/queries/indexes.hpp"

#include <algorithm>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t removals_per_slice = 256;

}  // namespace

std::vector<std::string> indexed_fields(const store::Version& collection) {
  std::vector<std::string> fields;
  if (collection.text().empty()) return fields;
  const Result<json::Value> list = json::parse(collection.text());
  if (const auto* items = list ? list->as<json::Array>() : nullptr) {
    for (const json::Value& item : *items) {
      if (const auto* field = item.as<std::string>()) fields.push_back(*field);
    }
  }
  return fields;
}

std::string collection_text(const std::vector<std::string>& indexed_fields) {
  return indexed_fields.empty()
             ? ""
             : json::print(json::Array(indexed_fields.begin(), indexed_fields.end()));
}

Indexes::Indexes(const store::Store& store) : store_(store) {
  const auto snapshot = store_.snapshot();
  for (std::vector<store::Path> parents(1); !parents.empty();) {
    const store::Path parent = std::move(parents.back());
    parents.pop_back();
    snapshot->scan(parent, {}, [&](std::string_view name, const store::Version& version) {
      if (!parent.is_collection()) define(parent.child(name), version);
      if (version.has_had_children()) parents.push_back(parent.child(name));
      return true;
    });
  }
  while (work()) {
  }
}

Indexes::List Indexes::of(const store::Path& collection) const {
  const std::scoped_lock lock(mutex_);
  const auto found = by_collection_.find(collection.key());
  return found == by_collection_.end() ? List() : found->second;
}

void Indexes::enter(const store::Batch& batch) {
  // A new index starts from the visible snapshot, so it must be given the whole batch.
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) {
      if (change.action == store::Action::erase) {
        drop_within(change.path);
      } else if (change.path.is_collection()) {
        define(change.path, *change.version);
      }
    }
  }
  if (by_collection_.empty()) return;
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) enter(change, commit->revision);
  }
}

void Indexes::define(const store::Path& collection, const store::Version& version) {
  const List old = of(collection);
  List list;
  for (const std::string& text : indexed_fields(version)) {
    const auto kept =
        std::ranges::find(old, text, [](const auto& index) { return index->field().text(); });
    if (kept != old.end()) {
      list.push_back(*kept);
    } else if (Result<filter::Field> field = filter::Field::parse(text)) {
      list.push_back(
          std::make_shared<FieldIndex>(collection, std::move(*field), store_.snapshot()));
      unbuilt_.emplace_back(collection, list.back());
    }
  }
  const std::scoped_lock lock(mutex_);
  if (list.empty()) {
    by_collection_.erase(collection.key());
  } else {
    by_collection_[collection.key()] = std::move(list);
  }
}

void Indexes::drop_within(const store::Path& path) {
  if (by_collection_.empty()) return;
  const std::scoped_lock lock(mutex_);
  by_collection_.erase(path.key());
  // '0' is the byte after '/'.
  by_collection_.erase(by_collection_.lower_bound(path.key() + '/'),
                       by_collection_.lower_bound(path.key() + '0'));
}

void Indexes::enter(const store::Change& change, store::Revision revision) {
  if (!change.path.is_document()) return;
  const std::string_view key = change.path.key();
  const auto found = by_collection_.find(store::Path::parent_key(key));
  if (found == by_collection_.end()) return;
  for (const auto& index : found->second) {
    if (change.action != store::Action::erase) index->add(change.path.name(), *change.version);
    if (change.previous)
      replaced_.push_back({revision, index, std::string(change.path.name()), change.previous});
  }
}

bool Indexes::work() {
  const auto can_forget = [&] {
    return !replaced_.empty() && replaced_.front().at <= store_.horizon();
  };
  for (std::size_t budget = removals_per_slice; budget > 0 && can_forget(); --budget) {
    const Replaced& old = replaced_.front();
    if (const auto index = old.index.lock()) index->forget(old.name, *old.version);
    replaced_.pop_front();
  }
  return build_some() || can_forget();
}

bool Indexes::build_some() {
  if (unbuilt_.empty()) return false;
  const auto [collection, handle] = std::move(unbuilt_.front());
  unbuilt_.pop_front();
  const std::shared_ptr<FieldIndex> index = handle.lock();
  if (!index || index->is_built()) return true;
  if (index->build()) {
    unbuilt_.emplace_back(collection, index);
    return true;
  }

  // Writes outran the build. It starts again from the present, unless it has been dropped.
  const std::scoped_lock lock(mutex_);
  const auto found = by_collection_.find(collection.key());
  if (found == by_collection_.end()) return true;
  for (auto& listed : found->second) {
    if (listed != index) continue;
    listed = std::make_shared<FieldIndex>(collection, index->field(), store_.snapshot());
    unbuilt_.emplace_back(collection, listed);
  }
  return true;
}

}  // namespace owl::queries
