#include "base/net/transfers.hpp"

#include <map>
#include <new>

#include <curl/curl.h>
#include <fmt/core.h>

namespace owl::net {
namespace {

constexpr std::chrono::milliseconds longest_wait{100};
// Well within the time after which our own servers close an idle connection.
constexpr long seconds_to_keep_connections = 30;
constexpr long streaming_buffer_bytes = 512 << 10;
constexpr long most_connections_kept = 512;

}  // namespace

class Transfers::Transfer {
 public:
  Transfer(OutboundRequest request, Done done, const Credentials& credentials)
      : request_(std::move(request)), done_(std::move(done)) {
    if (!easy_) throw std::bad_alloc();
    set_limits();
    set_credentials(credentials);
    set_message();
    set(CURLOPT_PREREQFUNCTION, before_sending);
    set(CURLOPT_PREREQDATA, this);
    set(CURLOPT_WRITEFUNCTION, take_body);
    set(CURLOPT_WRITEDATA, this);
    if (request_.on_body) set(CURLOPT_BUFFERSIZE, streaming_buffer_bytes);
  }

  CURL* handle() const { return easy_.get(); }
  bool is_abandoned() const { return request_.should_abandon && request_.should_abandon(); }

  // Calls `on_body` once for all the chunks that curl has delivered since the last call, so that a
  // reader that has fallen behind can handle them as one batch. Returns whether it wants more.
  bool pass_on_body() {
    if (!std::exchange(has_news_, false) || !request_.on_body || request_.on_body(reply_))
      return true;
    reply_.is_cut_short = true;
    return false;
  }

  void finish(CURLcode code) {
    if (code == CURLE_OK || reply_.is_cut_short) {
      read_head();
      done_(std::move(reply_));
    } else {
      done_(Error{was_sent_ ? Errc::outcome_unknown : Errc::unavailable,
                  code == CURLE_ABORTED_BY_CALLBACK ? "No reply came" : curl_easy_strerror(code)});
    }
  }

 private:
  void set(CURLoption option, auto value) { curl_easy_setopt(easy_.get(), option, value); }

  void set_limits() {
    set(CURLOPT_PROTOCOLS_STR, "http,https");
    set(CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
    set(CURLOPT_PROXY, "");
    set(CURLOPT_NOSIGNAL, 1L);
    set(CURLOPT_QUICK_EXIT, 1L);  // Giving up does not wait for a name to be resolved.
    set(CURLOPT_MAXAGE_CONN, seconds_to_keep_connections);
    set(CURLOPT_CONNECTTIMEOUT_MS, long{request_.connect_limit.count()});
    set(CURLOPT_TIMEOUT_MS, long{request_.time_limit.count()});
    set(CURLOPT_LOW_SPEED_LIMIT, 1L);
    set(CURLOPT_LOW_SPEED_TIME, long{request_.silence_limit.count()});
  }

  void set_credentials(const Credentials& credentials) {
    if (!credentials.authority.empty()) {
      set(CURLOPT_CAINFO, credentials.authority.c_str());
      if (!credentials.trusts_system_too) set(CURLOPT_CAPATH, nullptr);
    }
    if (credentials.certificate.empty()) return;
    set(CURLOPT_SSLCERT, credentials.certificate.c_str());
    set(CURLOPT_SSLKEY, credentials.key.c_str());
  }

  void set_message() {
    set(CURLOPT_URL, request_.url.c_str());
    set(CURLOPT_PATH_AS_IS, 1L);
    set(CURLOPT_CUSTOMREQUEST, request_.method.c_str());
    if (request_.method == "HEAD") {
      set(CURLOPT_NOBODY, 1L);
    } else if (!request_.body.empty() || request_.method == "PUT" || request_.method == "POST") {
      set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request_.body.size()));
      set(CURLOPT_POSTFIELDS, request_.body.data());
    }
    // A header without a value keeps curl from adding its default one.
    for (const char* line : {"Expect:", "Content-Type:", "Accept:"}) add_header(line);
    for (const auto& [name, value] : request_.headers) {
      const std::string line = value.empty() ? name + ';' : fmt::format("{}: {}", name, value);
      if (line.find_first_of("\r\n") == std::string::npos) add_header(line.c_str());
    }
    set(CURLOPT_HTTPHEADER, lines_.get());
  }

  void add_header(const char* line) {
    curl_slist* longer = curl_slist_append(lines_.get(), line);
    if (longer == nullptr) throw std::bad_alloc();
    if (!lines_) lines_.reset(longer);
  }

  void read_head() {
    if (reply_.status != 0) return;
    long status = 0;
    curl_easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status);
    reply_.status = static_cast<int>(status);
    for (curl_header* each = nullptr;
         (each = curl_easy_nextheader(easy_.get(), CURLH_HEADER, -1, each)) != nullptr;) {
      reply_.headers.push_back({each->name, each->value});
    }
  }

  static int before_sending(void* self, char* /*remote*/, char* /*local*/, int /*remote_port*/,
                            int /*local_port*/) {
    auto& transfer = *static_cast<Transfer*>(self);
    const bool is_repeat = std::exchange(transfer.was_sent_, true);
    return is_repeat && !transfer.request_.may_repeat ? CURL_PREREQFUNC_ABORT : CURL_PREREQFUNC_OK;
  }

  // Returning 0 makes curl end the transfer.
  static std::size_t take_body(char* bytes, std::size_t /*one*/, std::size_t size, void* self) {
    auto& transfer = *static_cast<Transfer*>(self);
    Reply& reply = transfer.reply_;
    transfer.read_head();
    reply.is_cut_short = reply.body.append(bytes, size).size() > transfer.request_.longest_reply;
    transfer.has_news_ = true;
    return reply.is_cut_short ? 0 : size;
  }

  OutboundRequest request_;
  Done done_;
  Reply reply_;
  bool was_sent_ = false;
  bool has_news_ = false;
  std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> lines_{nullptr, curl_slist_free_all};
  std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> easy_{curl_easy_init(), curl_easy_cleanup};
};

struct Transfers::State {
  void end(CURL* handle, CURLcode code) {
    curl_multi_remove_handle(multi.get(), handle);
    running.extract(handle).mapped()->finish(code);
  }

  // Returns whether any transfer has ended.
  bool perform() {
    int count = 0;
    curl_multi_perform(multi.get(), &count);
    const std::size_t before = running.size();
    for (auto at = running.begin(); at != running.end();) {
      const auto& [handle, transfer] = *at++;
      if (!transfer->pass_on_body()) end(handle, CURLE_OK);
    }
    while (const CURLMsg* over = curl_multi_info_read(multi.get(), &count))
      end(over->easy_handle, over->data.result);

    const auto now = std::chrono::steady_clock::now();
    if (now < next_check) return running.size() < before;
    next_check = now + longest_wait;
    for (auto at = running.begin(); at != running.end();) {
      const auto& [handle, transfer] = *at++;
      if (transfer->is_abandoned()) end(handle, CURLE_ABORTED_BY_CALLBACK);
    }
    return running.size() < before;
  }

  Credentials credentials;
  std::unique_ptr<CURLM, decltype(&curl_multi_cleanup)> multi{curl_multi_init(),
                                                              curl_multi_cleanup};
  std::map<CURL*, std::unique_ptr<Transfer>> running;
  std::chrono::steady_clock::time_point next_check;
};

Transfers::Transfers(Credentials credentials) {
  [[maybe_unused]] static const CURLcode once = curl_global_init(CURL_GLOBAL_DEFAULT);
  state_ = std::make_unique<State>();
  if (!state_->multi) throw std::bad_alloc();
  state_->credentials = std::move(credentials);
  curl_multi_setopt(state_->multi.get(), CURLMOPT_MAXCONNECTS, most_connections_kept);
}

Transfers::~Transfers() {
  for (const auto& [handle, transfer] : state_->running)
    curl_multi_remove_handle(state_->multi.get(), handle);
}

void Transfers::add(OutboundRequest request, Done done) {
  auto transfer =
      std::make_unique<Transfer>(std::move(request), std::move(done), state_->credentials);
  CURL* handle = transfer->handle();
  state_->running.emplace(handle, std::move(transfer));
  curl_multi_add_handle(state_->multi.get(), handle);
}

void Transfers::advance() {
  if (state_->perform()) return;
  curl_multi_poll(state_->multi.get(), nullptr, 0, static_cast<int>(longest_wait.count()), nullptr);
}

void Transfers::wake() {
  curl_multi_wakeup(state_->multi.get());
}

}  // namespace owl::net
