#include "oada/sync/http_client.hpp"

#include <algorithm>

#include <curl/curl.h>
#include <fmt/core.h>

#include "oada/sync_entries.hpp"

namespace owl::oada::sync {
namespace {

constexpr std::size_t longest_reply = 64 << 10;
constexpr long seconds_to_connect = 10;
constexpr long seconds_of_silence = 30;
constexpr long seconds_in_all = 600;
constexpr int milliseconds_between_stop_checks = 100;

using HeaderLines = std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)>;

Error transfer_error(CURLcode code) {
  return {Errc::unavailable, curl_easy_strerror(code)};
}

// Taking nothing ends the transfer.
std::size_t keep_reply(char* bytes, std::size_t /*one*/, std::size_t size, void* reply) {
  std::string& body = static_cast<HttpReply*>(reply)->body;
  return body.append(bytes, size).size() > longest_reply ? 0 : size;
}

Result<HeaderLines> lines_of(const std::vector<HttpHeader>& headers) {
  // Without this, curl waits for leave to send a long body.
  HeaderLines lines(curl_slist_append(nullptr, "Expect:"), curl_slist_free_all);
  for (const auto& [name, value] : headers) {
    const std::string line = value.empty() ? name + ';' : fmt::format("{}: {}", name, value);
    if (line.find_first_of("\r\n") != std::string::npos) return invalid("A header has two lines");
    if (!lines || curl_slist_append(lines.get(), line.c_str()) == nullptr) {
      return transfer_error(CURLE_OUT_OF_MEMORY);
    }
  }
  return lines;
}

}  // namespace

class HttpClient::Curl {
 public:
  Curl() {
    [[maybe_unused]] static const CURLcode once = curl_global_init(CURL_GLOBAL_DEFAULT);
    multi_.reset(curl_multi_init());
    easy_.reset(curl_easy_init());
  }

  Result<HttpReply> exchange(const std::string& url, const HttpRequest& request,
                             const std::stop_token& stop) {
    if (!multi_ || !easy_) return transfer_error(CURLE_FAILED_INIT);
    const Result<HeaderLines> lines = lines_of(request.headers);
    if (!lines) return lines.error();
    HttpReply reply;
    curl_easy_reset(easy_.get());
    set_limits();
    set_method(request);
    set(CURLOPT_URL, url.c_str());
    set(CURLOPT_HTTPHEADER, lines->get());
    set(CURLOPT_WRITEFUNCTION, keep_reply);
    set(CURLOPT_WRITEDATA, &reply);

    const CURLcode code = transfer(stop);
    if (code != CURLE_OK && reply.body.size() <= longest_reply) return transfer_error(code);
    long status = 0;
    curl_easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status);
    reply.status = status;
    if (curl_header* location = nullptr;
        curl_easy_header(easy_.get(), "Content-Location", 0, CURLH_HEADER, -1, &location) ==
        CURLHE_OK) {
      reply.content_location = location->value;
    }
    return reply;
  }

 private:
  void set(CURLoption option, auto value) { curl_easy_setopt(easy_.get(), option, value); }

  void set_limits() {
    set(CURLOPT_PROTOCOLS_STR, "http,https");
    set(CURLOPT_PROXY, "");
    set(CURLOPT_FOLLOWLOCATION, 0L);
    set(CURLOPT_SSL_VERIFYPEER, 1L);
    set(CURLOPT_SSL_VERIFYHOST, 2L);
    set(CURLOPT_NOSIGNAL, 1L);
    set(CURLOPT_QUICK_EXIT, 1L);  // Giving up does not wait for a name to be resolved.
    set(CURLOPT_CONNECTTIMEOUT, seconds_to_connect);
    set(CURLOPT_LOW_SPEED_LIMIT, 1L);
    set(CURLOPT_LOW_SPEED_TIME, seconds_of_silence);
    set(CURLOPT_TIMEOUT, seconds_in_all);
  }

  void set_method(const HttpRequest& request) {
    set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
    if (request.method == "HEAD") set(CURLOPT_NOBODY, 1L);
    if (request.method != "PUT" && request.method != "POST") return;
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
    set(CURLOPT_POSTFIELDS, request.body.data());
  }

  CURLcode transfer(const std::stop_token& stop) {
    curl_multi_add_handle(multi_.get(), easy_.get());
    int count = 0;
    while (!stop.stop_requested() && curl_multi_perform(multi_.get(), &count) == CURLM_OK &&
           count > 0) {
      curl_multi_poll(multi_.get(), nullptr, 0, milliseconds_between_stop_checks, nullptr);
    }
    const CURLMsg* done = curl_multi_info_read(multi_.get(), &count);
    const CURLcode code = done != nullptr ? done->data.result : CURLE_ABORTED_BY_CALLBACK;
    curl_multi_remove_handle(multi_.get(), easy_.get());
    return code;
  }

  std::unique_ptr<CURLM, decltype(&curl_multi_cleanup)> multi_{nullptr, curl_multi_cleanup};
  std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> easy_{nullptr, curl_easy_cleanup};
};

HttpClient::HttpClient(std::span<const std::string> allowed_hosts, std::stop_token stop)
    : allowed_hosts_(allowed_hosts), stop_(std::move(stop)) {}

HttpClient::~HttpClient() = default;

Result<HttpReply> HttpClient::send(const HttpRequest& request) {
  const Result<Address> address = Address::parse(request.url);
  if (!address) return address.error();
  if (std::ranges::find(allowed_hosts_, address->host_and_port) == allowed_hosts_.end()) {
    return Error{Errc::forbidden,
                 fmt::format("--sync-allow does not name {}", address->host_and_port)};
  }
  if (!curl_) curl_ = std::make_unique<Curl>();
  // Spelt anew, so that curl cannot read another host in it than the one that was checked.
  return curl_->exchange(address->base() + address->rest, request, stop_);
}

}  // namespace owl::oada::sync
