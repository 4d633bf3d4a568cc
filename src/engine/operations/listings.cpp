#include "engine/operations/listings.hpp"

#include "base/request_context.hpp"
#include "document/json/print.hpp"

namespace owl::ops {
namespace {

class Documents final : public ArraySource {
 public:
  Documents(queries::RowStream rows, store::Path collection, queries::Query query)
      : rows_(std::move(rows)), collection_(std::move(collection)), query_(std::move(query)) {}

  Result<Slice> next() override {
    Slice slice;
    const Status made = rows_.advance([&](std::string_view name, const store::Version& document) {
      begin_item(slice);
      query_.append_document(slice.bytes, collection_.child(name), document);
    });
    slice.last = rows_.done();
    return end_slice(std::move(slice), made);
  }

 private:
  queries::RowStream rows_;
  store::Path collection_;
  queries::Query query_;
};

class Names final : public ArraySource {
 public:
  Names(std::shared_ptr<const store::Snapshot> snapshot, store::Path parent,
        access::AuthorizerRef authorizer)
      : snapshot_(std::move(snapshot)),
        parent_(std::move(parent)),
        authorizer_(std::move(authorizer)) {}

  Result<Slice> next() override {
    Slice slice{.last = true};
    Result<bool> is_shown = true;
    std::size_t spent = 0;
    const auto visit = [&](std::string_view name, const store::VersionHeader& /*header*/) {
      if (spent < slice_bytes) is_shown = shows(parent_.child(name), spent);
      if (spent >= slice_bytes || !is_shown) {
        from_ = name;
        slice.last = false;
        return false;
      }
      spent += name.size();
      if (!*is_shown) return true;
      begin_item(slice);
      json::append_quoted(slice.bytes, name);
      return true;
    };
    const Status made = snapshot_->scan(parent_, std::string(from_), visit);
    if (!is_shown && (!would_block(is_shown) || spent == 0)) return is_shown.error();
    return end_slice(std::move(slice), made);
  }

 private:
  // In bytes of a slice, for a database that has a definition.
  static constexpr std::size_t cost_of_judging = 8 << 10;

  Result<bool> shows(const store::Path& path, std::size_t& spent) const {
    if (path.is_reserved() || !path.is_database()) return !path.is_reserved();
    const auto granted = authorizer_->authorize(path.name(), *snapshot_);
    if (!granted) return granted.error();
    if ((*granted)->definition) spent += cost_of_judging;
    return (*granted)->permit.has_any_right_within(path);
  }

  std::shared_ptr<const store::Snapshot> snapshot_;
  store::Path parent_;
  access::AuthorizerRef authorizer_;
  std::string from_;
};

Content& content_of(Content& content) {
  return content;
}
Content& content_of(Listing& listing) {
  return listing.content;
}

template <class Answer>
Result<Outcome> fill_first_slice(SourceRef source, Answer answer) {
  Result<Source::Slice> slice = source->blocks() && !may_block() ? would_block() : source->next();
  if (slice) {
    Content& content = content_of(answer);
    content.bytes += slice->bytes;
    if (slice->last) return answer;
    if (content.bytes.size() >= Source::slice_bytes) {
      content.rest = std::move(source);
      return answer;
    }
  } else if (!would_block(slice)) {
    return slice.error();
  }
  const bool blocks = !slice || source->blocks();
  return Unfinished{[source = std::move(source), answer = std::move(answer)]() mutable {
                      return fill_first_slice(std::move(source), std::move(answer));
                    },
                    blocks};
}

}  // namespace

SourceRef list_documents(queries::RowStream rows, store::Path collection, queries::Query query) {
  return std::make_shared<Documents>(std::move(rows), std::move(collection), std::move(query));
}

SourceRef list_names(std::shared_ptr<const store::Snapshot> snapshot, store::Path parent,
                     access::AuthorizerRef authorizer) {
  return std::make_shared<Names>(std::move(snapshot), std::move(parent), std::move(authorizer));
}

Result<Outcome> answer_with(SourceRef source, Listing listing) {
  return fill_first_slice(std::move(source), std::move(listing));
}

Result<Outcome> answer_with(SourceRef source) {
  return fill_first_slice(std::move(source), Content());
}

}  // namespace owl::ops
