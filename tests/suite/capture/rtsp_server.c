/* GStreamer's RTSP server on a free loopback port, for the tests.
 *
 * Usage: rtsp_server PORT PASSWORD PIPELINE. It serves /camera to the user "pi" and prints its
 * port, which it chooses if PORT is 0. With DIGEST in its environment, it wants that authentication.
 */
#include <gst/rtsp-server/rtsp-server.h>
#include <stdio.h>

int main(int argc, char **argv) {
    gst_init(NULL, NULL);
    if (argc != 4) return 2;

    GstRTSPMediaFactory *factory = gst_rtsp_media_factory_new();
    gst_rtsp_media_factory_set_launch(factory, argv[3]);
    gst_rtsp_media_factory_set_protocols(factory, GST_RTSP_LOWER_TRANS_TCP);
    gst_rtsp_media_factory_add_role(factory, "viewer",
                                    GST_RTSP_PERM_MEDIA_FACTORY_ACCESS, G_TYPE_BOOLEAN, TRUE,
                                    GST_RTSP_PERM_MEDIA_FACTORY_CONSTRUCT, G_TYPE_BOOLEAN, TRUE,
                                    NULL);

    GstRTSPAuth *auth = gst_rtsp_auth_new();
    GstRTSPToken *viewer =
        gst_rtsp_token_new(GST_RTSP_TOKEN_MEDIA_FACTORY_ROLE, G_TYPE_STRING, "viewer", NULL);
    gst_rtsp_auth_add_basic(auth, gst_rtsp_auth_make_basic("pi", argv[2]), viewer);
    gst_rtsp_auth_add_digest(auth, "pi", argv[2], viewer);
    if (g_getenv("DIGEST")) gst_rtsp_auth_set_supported_methods(auth, GST_RTSP_AUTH_DIGEST);

    GstRTSPServer *server = gst_rtsp_server_new();
    gst_rtsp_server_set_address(server, "127.0.0.1");
    gst_rtsp_server_set_service(server, argv[1]);
    gst_rtsp_server_set_auth(server, auth);
    gst_rtsp_mount_points_add_factory(gst_rtsp_server_get_mount_points(server), "/camera", factory);
    if (gst_rtsp_server_attach(server, NULL) == 0) return 1;

    printf("%d\n", gst_rtsp_server_get_bound_port(server));
    fflush(stdout);
    g_main_loop_run(g_main_loop_new(NULL, FALSE));
    return 0;
}
