#include "http/routes/v1/replies.hpp"

#include <stdexcept>

#include <fmt/compile.h>

#include "base/memory_budget.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"
#include "engine/operations/entity_tags.hpp"
#include "http/negotiation.hpp"
#include "http/routes/v1/index_parameters.hpp"
#include "http/routes/v1/selection.hpp"
#include "http/url.hpp"
#include "storage/store/document_json.hpp"

namespace owl::http::routes {
namespace {

// Clients resolve a segment that is `.` or `..`, even if its dots are escaped. So such a name is
// joined to the one before it by an escaped slash, which separates names here too.
std::string url_of(const store::Path& path) {
  std::string url;
  url.reserve(path.key().size() + std::string_view("/v1//").size());
  url += "/v1";
  for (std::string_view rest = path.key(); !rest.empty();) {
    const std::string_view name = take_until(rest, '/');
    if (is_dot_segment(name)) {
      url.append("%2F").append(name);
    } else {
      append_percent_encoded(url += '/', name);
    }
  }
  if (!path.is_document()) url += '/';
  return url;
}

// A database's own URI has no last slash.
std::string uri_of(const store::Path& path) {
  std::string uri = url_of(path);
  if (path.is_database()) uri.pop_back();
  return uri;
}

int status_of(ops::Effect effect) {
  if (effect == ops::Effect::erased) return 204;
  return effect == ops::Effect::created ? 201 : 200;
}

// The steps of a transaction may have read a thousand large documents.
class StepResults final : public Source {
 public:
  explicit StepResults(ops::Transacted transaction) : transaction_(std::move(transaction)) {}

  // A document that is large, or may be on disk, starts a slice of its own, which a worker makes.
  bool blocks() const override {
    const auto* read = std::get_if<ops::StepRead>(&transaction_.steps.at(next_));
    return read != nullptr && read->document &&
           (read->document->text_size() > MemoryBudget::small_bytes ||
            read->document->as_stub() != nullptr);
  }

  Result<Slice> next() override {
    Slice slice;
    if (!std::exchange(has_begun_, true))
      slice.bytes = fmt::format(R"({{"revision":{},"results":[)", transaction_.revision);
    for (; next_ < transaction_.steps.size() && slice.bytes.size() < slice_bytes; ++next_) {
      // The first slice always ends here, so that one cannot fail.
      if (blocks() && !slice.bytes.empty()) break;
      if (const Status loaded = load_next(); !loaded) return loaded.error();
      if (next_ > 0) slice.bytes += ',';
      std::visit([&](const auto& step) { append_step(slice.bytes, step); },
                 std::exchange(transaction_.steps[next_], {}));
    }
    slice.last = next_ == transaction_.steps.size();
    if (slice.last) slice.bytes += "]}";
    return slice;
  }

 private:
  Status load_next() {
    auto* read = std::get_if<ops::StepRead>(&transaction_.steps[next_]);
    if (read == nullptr || !read->document || read->document->as_stub() == nullptr) return {};
    Result<store::VersionRef> text =
        transaction_.snapshot->load(read->path, read->document.get(), store::Use::scan);
    if (!text) return text.error();
    read->document = std::move(*text);
    return {};
  }

  static void append_step(std::string& out, const ops::Written& step) {
    out += fmt::format(R"({{"status":{},"uri":"{}"}})", status_of(step.effect), uri_of(step.path));
  }

  void append_step(std::string& out, const ops::StepRead& step) const {
    out += fmt::format(R"({{"status":{},"uri":"{}")", step.document ? 200 : 304, uri_of(step.path));
    if (step.document) {
      store::Meta meta = step.document->meta();
      for (Timestamp* time : {&meta.created_at, &meta.modified_at}) {
        if (*time == store::commit_time) *time = transaction_.time;
      }
      store::append_document(out += R"(,"body":)", step.path.within_database(),
                             step.document->as_version()->text(), meta);
    }
    out += '}';
  }

  ops::Transacted transaction_;
  bool has_begun_ = false;
  std::size_t next_ = 0;
};

Response with_body(std::string first, SourceRef rest) {
  return content_response("application/json", std::move(first), std::move(rest));
}

Response located(int status, const std::string& uri, std::string_view more_members = "") {
  std::string body = fmt::format(FMT_COMPILE(R"({{"uri":"{}"{}}})"), uri, more_members);
  Response response = json_response(status, std::move(body));
  response.headers.add("Location", uri);
  return response;
}

void add_revision(Response& response, store::Revision revision,
                  std::optional<store::Revision> last_change = {}) {
  response.headers.add("Owl-Revision", fmt::format_int(revision).c_str());
  if (last_change) response.headers.add("ETag", ops::entity_tag(*last_change));
}

std::string patch_members(const std::optional<Error>& failure) {
  return fmt::format(R"(,"patchFailed":{},"message":{})", failure.has_value(),
                     json::quoted(failure ? failure->message : "patch applied"));
}

// The response to each kind of outcome.
struct Responder {
  const Asked& asked;

  Response operator()(ops::Content& content) const {
    return with_body(std::move(content.bytes), std::move(content.rest));
  }

  Response operator()(const ops::NotModified& unchanged) const {
    Response response{.status = 304};
    add_revision(response, unchanged.revision, unchanged.last_change);
    return response;
  }

  Response operator()(ops::Document& document) const {
    Response response = with_body(std::move(document.json), nullptr);
    add_revision(response, document.revision, document.last_change);
    return response;
  }

  Response operator()(ops::Listing& listing) const {
    Response response = (*this)(listing.content);
    add_revision(response, listing.revision);
    if (listing.next_page.empty()) return response;
    response.headers.add("Owl-After", listing.next_page);
    if (asked.request.query.get("link") == "false") return response;
    response.headers.add(
        "Link",
        fmt::format(R"(<{}{}{}>; rel="next")", url_of(listing.path),
                    next_page_query(asked.request.query, *asked.selection, listing.next_page),
                    asked.verb == ops::Verb::list_history ? "&mode=history" : ""));
    return response;
  }

  Response operator()(const ops::Written& written) const {
    if (written.patch_failure && prefers_strict_handling(asked.request.headers))
      return error_response(*written.patch_failure);
    const int status = status_of(written.effect);
    Response response =
        written.effect == ops::Effect::erased
            ? Response{.status = status}
            : located(status, uri_of(written.path),
                      asked.verb == ops::Verb::patch ? patch_members(written.patch_failure) : "");
    add_revision(response, written.revision, written.last_change);
    return response;
  }

  Response operator()(const ops::IndexAdded& added) const {
    const std::string advice = advice_on_field(asked.request.query);
    Response response =
        located(added.is_new ? 201 : 200,
                url_of(added.collection) + "?mode=index&" + parameters_of(added.index),
                advice.empty() ? "" : R"(,"message":)" + json::quoted(advice));
    add_revision(response, added.revision);
    return response;
  }

  Response operator()(const ops::DefinitionChecked& checked) const {
    const std::size_t count = checked.violations.count;
    json::Array examples;
    for (const auto& [path, message] : checked.violations.examples)
      examples.emplace_back(
          json::object_of({{"path", path.within_database()}, {"message", message}}));
    std::string report =
        fmt::format(R"({{"violations":{},"examples":{}}})", count, json::print(examples));
    if (checked.is_refused) {
      Response refusal = error_response({Errc::conflict,
                                         fmt::format("The definition's schemas or unique indexes "
                                                     "are broken by {} of the stored documents",
                                                     count),
                                         Reason::definition_violated});
      refusal.details = std::move(report);
      return refusal;
    }
    Response response = json_response(200, std::move(report));
    add_revision(response, checked.revision, checked.last_change);
    return response;
  }

  Response operator()(ops::Transacted& transaction) const {
    const store::Revision revision = transaction.revision;
    auto results = std::make_shared<StepResults>(std::move(transaction));
    Source::Slice first = *results->next();
    Response response =
        with_body(std::move(first.bytes), first.last ? nullptr : std::move(results));
    add_revision(response, revision);
    return response;
  }

  Response operator()(const ops::Unfinished& /*unfinished*/) const {
    throw std::logic_error("An operation was answered before it had finished");
  }
};

}  // namespace

Response reply(const Asked& asked, Result<ops::Outcome>& outcome) {
  return outcome ? std::visit(Responder{asked}, *outcome) : error_response(outcome.error());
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
