#include "http/routes/v1/replies.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"
#include "engine/operations/entity_tags.hpp"
#include "http/negotiation.hpp"
#include "http/routes/v1/selection.hpp"
#include "http/url.hpp"
#include "storage/store/document_json.hpp"

namespace owl::http::routes {
namespace {

// Clients resolve a segment that is `.` or `..`, even if its dots are escaped. So such a name is
// joined to the one before it by an escaped slash, which separates names here too.
std::string url_of(const store::Path& path) {
  const std::string text = path.to_string();
  std::string url = "/v1";
  for (std::string_view rest = std::string_view(text).substr(1); !rest.empty();) {
    const std::string_view name = take_until(rest, '/');
    url += is_dot_segment(name) ? "%2F" + std::string(name) : '/' + percent_encode(name);
  }
  return text.ends_with('/') ? url + '/' : url;
}

// A database's own URI has no last slash.
std::string uri_of(const store::Path& path) {
  std::string uri = url_of(path);
  if (path.is_database()) uri.pop_back();
  return uri;
}

// The steps of a transaction may have read a thousand large documents.
class StepResults final : public Source {
 public:
  explicit StepResults(ops::Outcome transaction) : transaction_(std::move(transaction)) {}

  Result<Slice> next() override {
    Slice slice;
    if (next_ == 0)
      slice.bytes = fmt::format(R"({{"revision":{},"results":[)", transaction_.revision);
    for (; next_ < transaction_.steps.size() && slice.bytes.size() < slice_bytes; ++next_) {
      if (next_ > 0) slice.bytes += ',';
      append_step(slice.bytes, transaction_.steps[next_]);
    }
    slice.last = next_ == transaction_.steps.size();
    if (slice.last) slice.bytes += "]}";
    return slice;
  }

 private:
  void append_step(std::string& out, const ops::Outcome& step) const {
    out += fmt::format(R"({{"status":{},"uri":"{}")", status_of(step), uri_of(step.path));
    if (step.document) {
      store::Meta meta = step.document->meta();
      for (Timestamp* time : {&meta.created_at, &meta.modified_at}) {
        if (*time == store::commit_time) *time = transaction_.time;
      }
      store::append_document(out += R"(,"body":)", step.path.within_database(),
                             step.document->text(), meta);
    }
    out += '}';
  }

  ops::Outcome transaction_;
  std::size_t next_ = 0;
};

Response with_body(std::string first, SourceRef rest) {
  return content_response("application/json", std::move(first), std::move(rest));
}

Response located(const ops::Outcome& outcome, const std::string& uri,
                 std::string_view more_members = {}) {
  Response response =
      json_response(status_of(outcome), fmt::format(R"({{"uri":"{}"{}}})", uri, more_members));
  response.headers.add("Location", uri);
  return response;
}

Response success(const Asked& asked, ops::Outcome& outcome) {
  if (outcome.not_modified || outcome.erased) return {.status = status_of(outcome)};
  switch (asked.verb) {
    case ops::Verb::put:
    case ops::Verb::create:
    case ops::Verb::post:
    case ops::Verb::revert:
      return located(outcome, uri_of(outcome.path));
    case ops::Verb::patch:
      return located(
          outcome, uri_of(outcome.path),
          fmt::format(R"(,"patchFailed":{},"message":{})", outcome.patch_failure.has_value(),
                      json::quoted(outcome.patch_failure ? outcome.patch_failure->message
                                                         : "patch applied")));
    case ops::Verb::add_index:
      return located(outcome,
                     url_of(outcome.path) + "?mode=index&field=" + percent_encode(outcome.field));
    case ops::Verb::transact: {
      auto results = std::make_shared<StepResults>(outcome);
      Source::Slice first = *results->next();
      return with_body(std::move(first.bytes), first.last ? nullptr : std::move(results));
    }
    default:
      return with_body(std::move(outcome.content), std::move(outcome.rest));
  }
}

void add_revision(Response& response, store::Revision revision) {
  response.headers.add("Owl-Revision", std::to_string(revision));
}

void add_next_page(Response& response, const Asked& asked, const ops::Outcome& page) {
  response.headers.add("Owl-After", page.next_page);
  if (asked.request.query.get("link") == "false") return;
  response.headers.add("Link",
                       fmt::format(R"(<{}{}{}>; rel="next")", url_of(page.path),
                                   next_page_query(*asked.selection, page.next_page),
                                   asked.verb == ops::Verb::list_history ? "&mode=history" : ""));
}

}  // namespace

int status_of(const ops::Outcome& outcome) {
  if (outcome.not_modified) return 304;
  if (outcome.erased) return 204;
  return outcome.created ? 201 : 200;
}

Response reply(const Asked& asked, Result<ops::Outcome>& outcome) {
  if (!outcome) return error_response(outcome.error());
  if (outcome->patch_failure && prefers_strict_handling(asked.request.headers))
    return error_response(*outcome->patch_failure);
  Response response = success(asked, *outcome);
  add_revision(response, outcome->revision);
  if (outcome->last_change) response.headers.add("ETag", ops::entity_tag(*outcome->last_change));
  if (!outcome->next_page.empty()) add_next_page(response, asked, *outcome);
  return response;
}

Response subscribed(store::Revision revision, SourceRef opening) {
  Response response{.length = Length::endless, .rest = std::move(opening)};
  response.headers.add("Content-Type", "text/event-stream");
  response.headers.add("Cache-Control", "no-cache");
  response.headers.add("X-Accel-Buffering", "no");
  add_revision(response, revision);
  return response;
}

}  // namespace owl::http::routes
