#include "storage/cluster/shared_log.hpp"

#include <algorithm>
#include <thread>

#include <lz4.h>

#include "base/decimal.hpp"
#include "base/log/log.hpp"
#include "storage/cluster/advice.hpp"
#include "storage/cluster/keys.hpp"
#include "storage/journal/record.hpp"

namespace owl::cluster {
namespace {

using namespace std::chrono_literals;

// etcd refuses a request of over 1.5 MiB.
constexpr std::size_t part_bytes = 1 << 20;
constexpr std::size_t entries_per_page = 32;
constexpr store::Revision revisions_per_page = 1024;
// etcd renews no lease while it deletes, so each delete is kept to milliseconds.
constexpr std::size_t entries_per_slice = 1000;
constexpr store::Revision revisions_per_slice = 16'000;
constexpr auto time_to_retry = 3s;
constexpr auto time_to_read = 10s;

// etcd's gateway spends far more on a byte than LZ4 does. The result starts with the plain
// size, or with 0 if the bytes are too many for LZ4 and follow as they are.
std::string compress(const std::string& plain) {
  const bool fits = plain.size() <= LZ4_MAX_INPUT_SIZE;
  std::string packed;
  journal::append_number(packed, fits ? plain.size() : 0);
  if (!fits) return packed + plain;
  const std::size_t start = packed.size();
  const int room = LZ4_compressBound(static_cast<int>(plain.size()));
  packed.resize(start + room);
  packed.resize(start + LZ4_compress_default(plain.data(), packed.data() + start,
                                             static_cast<int>(plain.size()), room));
  return packed;
}

// Empty if the bytes are damaged.
std::string decompress(std::string_view packed) {
  journal::RecordReader reader(packed);
  const std::uint64_t size = reader.number();
  const std::string_view rest = reader.rest();
  if (size == 0) return std::string(rest);
  if (size > LZ4_MAX_INPUT_SIZE) return {};
  std::string plain(size, '\0');
  const int made = LZ4_decompress_safe(rest.data(), plain.data(), static_cast<int>(rest.size()),
                                       static_cast<int>(size));
  return std::cmp_equal(made, size) ? plain : std::string();
}

// The numbers at the start of an entry.
struct EntryHeader {
  explicit EntryHeader(journal::RecordReader& reader)
      : previous(reader.number()),
        revision(reader.number()),
        term(reader.number()),
        parts(reader.number()) {}

  store::Revision previous;
  store::Revision revision;
  std::uint64_t term;
  std::uint64_t parts;
};

Error deposed() {
  return {Errc::unavailable, "The write was not stored, because this node has ceased to lead"};
}

Error unconfirmed(const Error& cause) {
  if (cause.code == Errc::unavailable) return public_failure(cause);
  return with_advice({Errc::outcome_unknown,
                      "The outcome of the write is unknown, because etcd did not confirm it"},
                     cause);
}

}  // namespace

Head Head::parse(const KeyValue* pair) {
  std::string_view text = pair != nullptr ? std::string_view(pair->value) : "";
  const auto last = parse_decimal<store::Revision>(take_until(text, ' '));
  return {last.value_or(0), parse_decimal<std::uint64_t>(text).value_or(0)};
}

std::string Head::text() const {
  return fmt::format("{} {}", revision, term);
}

std::string encode(const store::Batch& commits) {
  std::string bytes;
  for (const store::CommitRef& commit : commits) journal::append_commit(bytes, *commit);
  return bytes;
}

std::optional<store::Batch> decode(std::string_view bytes) {
  journal::RecordReader reader(bytes);
  store::Batch commits;
  while (!reader.at_end()) commits.push_back(reader.commit());
  return reader.damaged() ? std::nullopt : std::optional(std::move(commits));
}

Result<TxnReply> SharedLog::run_with_retries(const Txn& txn, std::size_t bytes) {
  const Etcd::Limit limit = bytes < part_bytes / 4 ? 1s : 2500ms;
  const auto deadline = std::chrono::steady_clock::now() + time_to_retry;
  for (Errc worst = Errc::unavailable;; std::this_thread::sleep_for(20ms)) {
    Result<TxnReply> reply = etcd_.run(txn, limit);
    if (reply) return reply;
    if (reply.error().code == Errc::outcome_unknown) worst = Errc::outcome_unknown;
    if (std::chrono::steady_clock::now() < deadline && !etcd_.is_stopping()) continue;
    log::warn("append_failed", {{"cause", reply.error().message}});
    return Error{worst, reply.error().message};
  }
}

Status SharedLog::append(const store::Batch& commits, const Head& head, std::uint64_t term) {
  const auto fenced = [&] {
    return std::move(Txn().if_modified_at(keys::leader, term).if_equals(keys::head, head.text()));
  };
  const auto prepare = [&](const Txn& txn, std::size_t bytes) -> Status {
    const Result<TxnReply> reply = run_with_retries(txn, bytes);
    if (!reply) return public_failure(reply.error());
    return reply->succeeded ? Status() : deposed();
  };
  if (commits.empty()) return prepare(fenced().get(keys::head), 0);

  const Head next{commits.back()->revision, term};
  const std::string bytes = compress(encode(commits));
  std::string_view rest = bytes;
  std::uint64_t parts = 0;
  for (; rest.size() > part_bytes; rest.remove_prefix(part_bytes)) {
    const std::string key = keys::part(next.revision, term, parts++);
    if (Status put = prepare(fenced().put(key, rest.substr(0, part_bytes)), part_bytes); !put)
      return put;
  }
  std::string entry;
  for (const std::uint64_t number : {head.revision, next.revision, term, parts})
    journal::append_number(entry, number);
  entry += rest;

  const Result<TxnReply> reply = run_with_retries(fenced()
                                                      .put(keys::entry(next.revision), entry)
                                                      .put(keys::head, next.text())
                                                      .else_get(keys::head),
                                                  entry.size());
  if (!reply) return unconfirmed(reply.error());
  // An earlier attempt may have got through. If it has not by now, the fence keeps it out.
  const Head found = Head::parse(reply->find(keys::head));
  if (reply->succeeded || found == next) return {};
  if (found == head) return deposed();
  return Error{Errc::outcome_unknown,
               "The outcome of the write is unknown, because another node has taken the lead"};
}

// A range to the end of the log would have etcd count all of it for each page. It is needed only
// where no entry ends nearby: after a jump in revisions, a huge batch or a trim.
Result<SharedLog::Page> SharedLog::read(store::Revision after) {
  const store::Revision through = after + revisions_per_page;
  Result<Page> page = read_before(after, keys::entry(through + 1));
  if (!page || !page->entries.empty() || page->head <= through) return page;
  return read_before(after, keys::end_of(keys::entries));
}

Result<SharedLog::Page> SharedLog::read_before(store::Revision after, std::string_view end) {
  Result<TxnReply> reply = etcd_.run(
      Txn().get(keys::entry(after + 1), end, entries_per_page).get(keys::head), time_to_read);
  if (!reply) return reply.error();
  const Head head = Head::parse(reply->find(keys::head));
  std::erase_if(reply->found, [](const KeyValue& pair) { return pair.key == keys::head; });
  return Page{std::move(reply->found), head.revision, reply->revision};
}

bool SharedLog::has_parts(const KeyValue& entry) {
  journal::RecordReader reader(entry.value);
  return EntryHeader(reader).parts > 0;
}

Result<Entry> SharedLog::assemble(const KeyValue& entry) {
  journal::RecordReader reader(entry.value);
  const auto [previous, revision, term, parts] = EntryHeader(reader);
  std::string bytes;
  for (std::uint64_t number = 0; number < parts; ++number) {
    const Result<TxnReply> part =
        etcd_.run(Txn().get(keys::part(revision, term, number)), time_to_read);
    if (!part) return part.error();
    if (part->found.empty()) return Error{Errc::gone, "A part of the log has been trimmed"};
    bytes += part->found.front().value;
  }
  std::optional<store::Batch> commits = decode(decompress(bytes.append(reader.rest())));
  if (reader.damaged() || !commits || commits->empty() || commits->back()->revision != revision)
    return invalid(fmt::format("The entry {} in etcd is damaged", entry.key));
  return Entry{previous, std::move(*commits)};
}

Result<std::uint64_t> SharedLog::count_after(store::Revision after) {
  const Result<TxnReply> reply = etcd_.run(
      Txn().get_keys(keys::entry(after + 1), keys::end_of(keys::entries), 1), time_to_read);
  if (!reply) return reply.error();
  return reply->keys_in_ranges;
}

// Like `read`, it looks nearby first.
Result<store::Revision> SharedLog::end_of_slice(store::Revision after, store::Revision goal) {
  if (goal - after <= entries_per_slice) return goal;
  for (store::Revision end = std::min(goal, after + revisions_per_slice);; end = goal) {
    const Result<TxnReply> reply =
        etcd_.run(Txn().get_keys(keys::entry(after + 1), keys::entry(end + 1), entries_per_slice),
                  time_to_read);
    if (!reply) return reply.error();
    if (reply->found.size() == entries_per_slice) {
      const std::string_view last = reply->found.back().key;
      return parse_decimal<store::Revision>(last.substr(keys::entries.size())).value_or(end);
    }
    if (!reply->found.empty() || end == goal) return end;
  }
}

Result<SharedLog::Trimmed> SharedLog::trim(store::Revision after, store::Revision goal,
                                           std::uint64_t term) {
  const Result<store::Revision> through = end_of_slice(after, goal);
  if (!through) return through.error();
  const Result<TxnReply> reply = etcd_.run(Txn()
                                               .if_modified_at(keys::leader, term)
                                               .erase(keys::entries, keys::entry(*through + 1))
                                               .erase(keys::parts, keys::part(*through + 1, 0, 0)),
                                           time_to_retry);
  if (!reply) return reply.error();
  if (!reply->succeeded) return deposed();
  return Trimmed{*through, reply->revision};
}

}  // namespace owl::cluster
